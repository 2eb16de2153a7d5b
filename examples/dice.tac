// Throws a die 60 times and prints how often each face came up. `--seed` changes the throws.
.table
int counts[6]
.code
main:
    mov $0, &counts
    mov $1, 60
throw:
    rand $2
    mod $2, $2, 6
    mov $3, $0[$2]
    add $3, $3, 1
    mov $0[$2], $3
    sub $1, $1, 1
    brnz throw, $1
show:
    mov $3, $0[$1]
    println $3
    add $1, $1, 1
    slt $2, $1, 6
    brnz show, $2
