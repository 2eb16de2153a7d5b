// Reads an integer, and prints its 32 bits and then how many of them are set.
.table
int number
int ones
.code
main:
    scani number
    mov $0, 32
next:
    sub $0, $0, 1
    shr $1, number, $0
    band $1, $1, 1
    print $1
    add ones, ones, $1
    brnz next, $0
    println
    println ones
