// Asks for a name that ends in a full stop, and greets it in capitals.
.table
char prompt[] = "Your name, then a full stop: "
char hello[] = "Hello, "
char name[32]
.code
// write(text) prints the characters from an address up to a NUL.
write:
    mov $0, *#0
    brz written, $0
    print $0
    add #0, #0, 1
    jump write
written:
    return

main:
    mov $0, &prompt
    param $0
    call write, 1
    mov $0, &name
    mov $1, 0
read:
    scanc $2
    seq $3, $2, '.'
    brnz greet, $3
    sleq $3, 'a', $2
    sleq $4, $2, 'z'
    and $3, $3, $4
    brz store, $3
    sub $2, $2, ' '         // a capital comes 32 before its small letter
store:
    mov $0[$1], $2
    add $1, $1, 1
    slt $3, $1, 31
    brnz read, $3
greet:
    mov $1, &hello
    param $1
    call write, 1
    param $0
    call write, 1
    println '!'
