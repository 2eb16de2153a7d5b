// Labels are values: keeps three functions in a block on the heap, and calls each on the input.
.table
.code
double:
    add $0, #0, #0
    return $0
square:
    mul $0, #0, #0
    return $0
negate:
    minus $0, #0
    return $0

main:
    mema $0, 3
    mov $0[0], double
    mov $0[1], square
    mov $0[2], negate
    scani $1
    mov $2, 0
next:
    mov $3, $0[$2]
    param $1
    call $3, 1
    pop $3
    println $3
    add $2, $2, 1
    slt $3, $2, 3
    brnz next, $3
    memf $0
