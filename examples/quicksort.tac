// Reads a count (20 at most) and that many integers, and prints them in order.
.table
int count
int items[20]
.code
// sort(first, last) sorts the cells between two addresses, around the last one's value.
sort:
    slt $0, #0, #1
    brz sorted, $0
    mov $1, *#1             // the pivot
    mov $2, #0              // the cells before this one are smaller than the pivot
    mov $3, #0
partition:
    mov $4, *$3
    slt $0, $4, $1
    brz keep, $0
    mov *$3, *$2
    mov *$2, $4
    add $2, $2, 1
keep:
    add $3, $3, 1
    slt $0, $3, #1
    brnz partition, $0
    mov *#1, *$2
    mov *$2, $1
    sub $0, $2, 1
    param #0
    param $0
    call sort, 2
    add $0, $2, 1
    param $0
    param #1
    call sort, 2
sorted:
    return

main:
    scani count
    mov $0, &items
    mov $1, 0
read:
    scani $2
    mov $0[$1], $2
    add $1, $1, 1
    slt $2, $1, count
    brnz read, $2

    add $1, $0, count
    sub $1, $1, 1
    param $0
    param $1
    call sort, 2

    mov $1, 0
write:
    mov $2, $0[$1]
    println $2
    add $1, $1, 1
    slt $2, $1, count
    brnz write, $2
