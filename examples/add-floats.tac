// Adds up a table of floats, printing each partial sum.
.table
float terms[] = {0.1, 0.2, 1.5e3, -2.25, 1e7}
float sum
.code
main:
    mov $0, &terms
    mov $1, 0
next:
    mov $2, $0[$1]
    add sum, sum, $2
    println sum
    add $1, $1, 1
    slt $2, $1, 5
    brnz next, $2
