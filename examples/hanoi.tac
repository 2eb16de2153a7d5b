// Reads a count of discs and prints the moves that solve the Towers of Hanoi.
.table
.code
// hanoi(discs, from, to, spare)
hanoi:
    brz done, #0
    sub $0, #0, 1
    param $0
    param #1
    param #3
    param #2
    call hanoi, 4
    print #1
    print '>'
    println #2
    param $0
    param #3
    param #2
    param #1
    call hanoi, 4
done:
    return

main:
    scani $0
    param $0
    param 'A'
    param 'C'
    param 'B'
    call hanoi, 4
