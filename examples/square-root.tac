// Reads a positive number and prints each of Newton's steps towards its square root.
.table
float x
float guess
.code
main:
    scanf x
    add guess, x, 1.0
improve:
    div $0, x, guess
    add $0, $0, guess
    mul $0, $0, 0.5
    slt $1, $0, guess       // the guesses fall until rounding stops them
    brz done, $1
    mov guess, $0
    println guess
    jump improve
done:
    nop
