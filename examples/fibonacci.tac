// Reads n and prints the first n Fibonacci numbers, each computed by recursion.
.table
int n
.code
fib:
    slt $0, #0, 2
    brz recurse, $0
    return #0
recurse:
    sub $0, #0, 1
    param $0
    call fib, 1
    pop $1
    sub $0, #0, 2
    param $0
    call fib, 1
    pop $2
    add $0, $1, $2
    return $0

main:
    scani n
    mov $0, 0
next:
    slt $1, $0, n
    brz done, $1
    param $0
    call fib, 1
    pop $1
    println $1
    add $0, $0, 1
    jump next
done:
    nop
