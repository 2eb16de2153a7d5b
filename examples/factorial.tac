// Prints 1! to n!. An int has 32 bits, so 13! wraps.
.table
int n
.code
factorial:
    brnz more, #0
    return 1
more:
    sub $0, #0, 1
    param $0
    call factorial, 1
    pop $0
    mul $0, $0, #0
    return $0

main:
    scani n
    mov $0, 1
next:
    param $0
    call factorial, 1
    pop $1
    println $1
    add $0, $0, 1
    sleq $1, $0, n
    brnz next, $1
