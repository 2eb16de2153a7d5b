// Reads integers up to a 0 into a list on the heap, reverses it, and prints and frees each node.
// A node is two cells: its value, and the address of the next node or 0.
.table
.code
// reverse(list) returns the same nodes in the other order.
reverse:
    mov $0, #0
    mov $1, 0
turn:
    brz turned, $0
    mov $2, $0[1]
    mov $0[1], $1
    mov $1, $0
    mov $0, $2
    jump turn
turned:
    return $1

main:
    mov $0, 0
read:
    scani $1
    brz built, $1
    mema $2, 2
    mov $2[0], $1
    mov $2[1], $0
    mov $0, $2
    jump read
built:
    param $0
    call reverse, 1
    pop $0
walk:
    brz done, $0
    mov $1, $0[0]
    println $1
    mov $2, $0[1]
    memf $0
    mov $0, $2
    jump walk
done:
    nop
