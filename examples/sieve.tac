// Prints the primes below 100, by the sieve of Eratosthenes.
.table
char crossed[100]
.code
main:
    mov $0, &crossed
    mov $1, 2
candidate:
    mov $2, $0[$1]
    brnz next, $2
    println $1
    mul $2, $1, $1
cross:
    slt $3, $2, 100
    brz next, $3
    mov $0[$2], 'x'
    add $2, $2, $1
    jump cross
next:
    add $1, $1, 1
    slt $3, $1, 100
    brnz candidate, $3
