// Evaluates an expression of single digits, + - and * in postfix notation, up to an =.
// The operands wait on TAC's stack, whose height here depends on the input.
.table
.code
main:
    scanc $0
    seq $1, $0, '='
    brnz result, $1
    slt $1, $0, '0'
    brnz operator, $1
    chtoint $1, $0
    sub $1, $1, 48
    push $1
    jump main
operator:
    pop $3
    pop $2
    seq $1, $0, '*'
    brnz times, $1
    seq $1, $0, '+'
    brnz plus, $1
    minus $3, $3
plus:
    add $2, $2, $3
    push $2
    jump main
times:
    mul $2, $2, $3
    push $2
    jump main
result:
    pop $0
    println $0
