// Reads two integers and prints their greatest common divisor, by Euclid's algorithm.
.table
int a
int b
.code
main:
    scani a
    scani b
step:
    brz done, b
    mod $0, a, b
    mov a, b
    mov b, $0
    jump step
done:
    println a
