; 32-bit integers in two's complement, high word first. This file continues words.asm.
;
; INT is a second accumulator, for 32 bits. A routine takes its first operand there and the address
; of its second in AC, and answers in INT. So `LV X` and `SC INT_ADD` are a 32-bit `+ X`.

;; INT_FETCH: Copies the two words whose address is in AC to OTHER. Gives the low one.
INT_FETCH         K  /0000
                  +  X8000             ; makes an LD
                  MM FETCH_HIGH
                  +  K_2
                  MM FETCH_SECOND
FETCH_HIGH        K  /0000
                  MM OTHER
FETCH_SECOND      K  /0000
                  MM OTHER_LOW
                  RS INT_FETCH

;; INT_LOAD: Loads INT from the address in AC. Gives its high word.
INT_LOAD          K  /0000
                  SC INT_FETCH
                  MM INT_LOW
                  LD OTHER
                  MM INT
                  RS INT_LOAD

;; INT_STORE: Stores INT at the address in AC.
INT_STORE         K  /0000
                  +  X9000             ; makes an MM
                  MM STORE_HIGH
                  +  K_2
                  MM STORE_SECOND
                  LD INT
STORE_HIGH        K  /0000
                  LD INT_LOW
STORE_SECOND      K  /0000
                  RS INT_STORE

;; INT_WIDEN: Loads INT with the signed word in AC.
INT_WIDEN         K  /0000
                  MM INT_LOW
                  JN WIDEN_NEGATIVE
                  LV =0
WIDEN_END         MM INT
                  RS INT_WIDEN
WIDEN_NEGATIVE    LD K_M1
                  JP WIDEN_END

;; INT_JOIN: Loads INT with LEFT * 65536 + AC.
INT_JOIN          K  /0000
                  SC INT_WIDEN
                  +  LEFT
                  MM INT
                  RS INT_JOIN

;; INT_ADD: Adds to INT. Gives the high word of the sum.
; The low words carry if both have their top bit set, or if one has and their sum has not.
INT_ADD           K  /0000
                  SC INT_FETCH
                  JN ADD_ONE_SET
                  LD INT_LOW
                  JN ADD_MIXED
ADD_NO_CARRY      LV =0
ADD_HIGH          +  OTHER
                  +  INT
                  MM INT
                  LD INT_LOW
                  +  OTHER_LOW
                  MM INT_LOW
                  LD INT
                  RS INT_ADD
ADD_ONE_SET       LD INT_LOW
                  JN ADD_CARRY
ADD_MIXED         +  OTHER_LOW
                  JN ADD_NO_CARRY
ADD_CARRY         LV =1
                  JP ADD_HIGH

;; INT_DOUBLE: Adds INT to itself.
INT_DOUBLE        K  /0000
                  LV INT
                  SC INT_ADD
                  RS INT_DOUBLE

;; INT_NEGATE: Negates INT. Gives its high word.
INT_NEGATE        K  /0000
                  LV =0
                  -  INT_LOW
                  MM INT_LOW
                  JZ NEGATE_HIGH
                  LD K_M1              ; the borrow
NEGATE_HIGH       -  INT
                  MM INT
                  RS INT_NEGATE

;; INT_SUBTRACT: Subtracts from INT, as -(-a + b). Gives the high word of the difference.
INT_SUBTRACT      K  /0000
                  MM OTHER
                  SC INT_NEGATE
                  LD OTHER
                  SC INT_ADD
                  SC INT_NEGATE
                  RS INT_SUBTRACT

;; INT_COMPARE: Gives a number with the sign of INT less the operand. Keeps INT.
INT_COMPARE       K  /0000
                  SC INT_FETCH
                  LD INT
                  MM LEFT
                  LD OTHER
                  SC ORDER
                  JZ COMPARE_SECOND
                  RS INT_COMPARE
COMPARE_SECOND    LD INT_LOW
                  +  X8000             ; the low words have no sign
                  MM LEFT
                  LD OTHER_LOW
                  +  X8000
                  SC ORDER
                  RS INT_COMPARE

;; INT_MULTIPLY: Multiplies INT.
; The low words are multiplied bit by bit. The other products belong in the high word, where the
; sixteen doublings take them.
INT_MULTIPLY      K  /0000
                  SC INT_FETCH
                  MM DIGIT_LOW
                  *  INT
                  MM INT
                  LD INT_LOW
                  MM NUMBER
                  *  OTHER
                  +  INT
                  MM INT_LOW
                  LD K_M16
MULTIPLY_NEXT     MM COUNT
                  SC INT_DOUBLE
                  LD NUMBER
                  JN MULTIPLY_ADD
MULTIPLY_SHIFT    LD NUMBER
                  +  NUMBER
                  MM NUMBER
                  LD COUNT
                  +  K_1
                  JN MULTIPLY_NEXT
                  RS INT_MULTIPLY
MULTIPLY_ADD      LV DIGIT
                  SC INT_ADD
                  JP MULTIPLY_SHIFT

;; INT_SHIFT_IN: Doubles the 64-bit number that INT and TAIL make together.
INT_SHIFT_IN      K  /0000
                  SC INT_DOUBLE
                  LD TAIL
                  SC IS_NEGATIVE
                  +  INT_LOW
                  MM INT_LOW
                  LD TAIL_LOW
                  SC IS_NEGATIVE
                  +  TAIL
                  +  TAIL
                  MM TAIL
                  LD TAIL_LOW
                  +  TAIL_LOW
                  MM TAIL_LOW
                  RS INT_SHIFT_IN

;; INT_SIGN: Negates INT if AC is negative.
INT_SIGN          K  /0000
                  JN SIGN_NEGATE
                  RS INT_SIGN
SIGN_NEGATE       SC INT_NEGATE
                  RS INT_SIGN

;; INT_REMAINDER: Leaves in INT what is left of dividing it, and in TAIL the quotient's magnitude.
; Long division: the dividend's bits move from TAIL into INT, and the quotient's take their place.
INT_REMAINDER     K  /0000
                  MM COUNT
                  LD INT
                  MM DIVIDEND_SIGN
                  SC INT_SIGN
                  LV TAIL
                  SC INT_STORE
                  LD COUNT
                  SC INT_LOAD
                  MM DIVISOR_SIGN
                  SC INT_SIGN
                  LV SPARE
                  SC INT_STORE
                  LV =0
                  SC INT_WIDEN
                  LD K_M32
REMAINDER_NEXT    MM COUNT
                  SC INT_SHIFT_IN
                  LV SPARE
                  SC INT_SUBTRACT
                  JN REMAINDER_UNDO
                  LD TAIL_LOW
                  +  K_1
                  MM TAIL_LOW
REMAINDER_COUNT   LD COUNT
                  +  K_1
                  JN REMAINDER_NEXT
                  LD DIVIDEND_SIGN
                  SC INT_SIGN
                  RS INT_REMAINDER
REMAINDER_UNDO    LV SPARE
                  SC INT_ADD
                  JP REMAINDER_COUNT
DIVIDEND_SIGN     K  /0000
DIVISOR_SIGN      K  /0000

;; INT_DIVIDE: Divides INT, truncating.
INT_DIVIDE        K  /0000
                  SC INT_REMAINDER
                  LV TAIL
                  SC INT_LOAD
                  LD DIVIDEND_SIGN
                  SC INT_SIGN
                  LD DIVISOR_SIGN
                  SC INT_SIGN
                  RS INT_DIVIDE

;; SHIFT_COUNT: Gives AC modulo 32.
SHIFT_COUNT       K  /0000
                  *  K_2048            ; keeps five bits
                  JN SHIFT_COUNT_HIGH
                  /  K_2048
                  RS SHIFT_COUNT
SHIFT_COUNT_HIGH  +  X8000
                  /  K_2048
                  -  K_M16
                  RS SHIFT_COUNT

;; INT_SHIFT_LEFT: Shifts INT left by the number of bits in AC.
INT_SHIFT_LEFT    K  /0000
                  SC SHIFT_COUNT
SHIFT_LEFT_NEXT   JZ SHIFT_LEFT_END
                  MM COUNT
                  SC INT_DOUBLE
                  LD COUNT
                  -  K_1
                  JP SHIFT_LEFT_NEXT
SHIFT_LEFT_END    RS INT_SHIFT_LEFT

;; INT_SHIFT_RIGHT: Shifts INT right by the number of bits in AC, keeping its sign.
; The bits that stay are shifted in from the left, behind copies of the sign.
INT_SHIFT_RIGHT   K  /0000
                  SC SHIFT_COUNT
                  MM COUNT
                  LV TAIL
                  SC INT_STORE
                  LD INT
                  SC INT_WIDEN
                  MM INT_LOW
SHIFT_RIGHT_NEXT  SC INT_SHIFT_IN
                  LD COUNT
                  +  K_1
                  MM COUNT
                  +  K_M32
                  JN SHIFT_RIGHT_NEXT
                  RS INT_SHIFT_RIGHT

;; INT_AND: Keeps the bits of INT that the operand has too.
; The operand's bits are shifted in one by one, each cleared if the bit that leaves INT is 0.
INT_AND           K  /0000
                  SC INT_FETCH
                  MM TAIL_LOW
                  LD OTHER
                  MM TAIL
                  LD K_M32
AND_NEXT          MM COUNT
                  LD TAIL
                  JN AND_SET
AND_SHIFT         SC INT_SHIFT_IN
                  LD COUNT
                  +  K_1
                  JN AND_NEXT
                  RS INT_AND
AND_SET           LD INT
                  JN AND_SHIFT
                  LD TAIL
                  +  X8000
                  MM TAIL
                  JP AND_SHIFT

;; INT_OR: Sets the operand's bits in INT, as a + b - (a and b). Leaves a and b in TAIL.
INT_OR            K  /0000
                  MM NUMBER
                  LV SPARE
                  SC INT_STORE
                  LD NUMBER
                  SC INT_AND
                  LV TAIL
                  SC INT_STORE
                  SC INT_NEGATE
                  LV SPARE
                  SC INT_ADD
                  LD NUMBER
                  SC INT_ADD
                  RS INT_OR

;; INT_XOR: Flips the operand's bits in INT, as (a or b) - (a and b).
INT_XOR           K  /0000
                  SC INT_OR
                  LV TAIL
                  SC INT_SUBTRACT
                  RS INT_XOR

;; INT_SCAN: Reads a decimal number into INT, wrapping to 32 bits.
INT_SCAN          K  /0000
                  LV =0
                  SC INT_WIDEN
                  SC GET_SIGN
SCAN_NEXT         LV SPARE
                  SC INT_STORE
                  SC INT_DOUBLE        ; 10 n = 2 (4 n + n)
                  SC INT_DOUBLE
                  LV SPARE
                  SC INT_ADD
                  SC INT_DOUBLE
                  LV DIGIT
                  SC INT_ADD
                  SC GET_DIGIT
                  JN SCAN_SIGN
                  JP SCAN_NEXT
SCAN_SIGN         LD NOT_MINUS
                  JZ SCAN_MINUS
                  RS INT_SCAN
SCAN_MINUS        SC INT_NEGATE
                  RS INT_SCAN

;; INT_PRINT: Prints INT in decimal.
; Each digit is counted by subtracting its power of ten.
INT_PRINT         K  /0000
                  LD INT
                  JN PRINT_MINUS
PRINT_START       LV =0
                  MM DIGIT_BASE
                  LV POWERS
PRINT_PLACE       MM NUMBER
                  LV =0
PRINT_COUNT       MM COUNT
                  LD NUMBER
                  SC INT_SUBTRACT
                  JN PRINT_SHOW
                  LV =48
                  MM DIGIT_BASE
                  LD COUNT
                  +  K_1
                  JP PRINT_COUNT
PRINT_MINUS       LV =45
                  PD /100
                  SC INT_NEGATE
                  JP PRINT_START
PRINT_SHOW        LD NUMBER
                  SC INT_ADD           ; one subtraction too many
                  LD COUNT
                  +  DIGIT_BASE
                  JZ PRINT_NEXT        ; a leading zero
                  PD /100
PRINT_NEXT        LV POWERS_TEN
                  -  NUMBER
                  JZ PRINT_UNITS
                  LV =4
                  +  NUMBER
                  JP PRINT_PLACE
PRINT_UNITS       LV =48
                  +  INT_LOW
                  PD /100
                  RS INT_PRINT
POWERS            K  /3B9A             ; 10^9
                  K  /CA00
                  K  /05F5             ; 10^8
                  K  /E100
                  K  /0098             ; 10^7
                  K  /9680
                  K  /000F             ; 10^6
                  K  /4240
                  K  /0001             ; 10^5
                  K  /86A0
                  K  /0000             ; 10^4
                  K  =10000
                  K  /0000             ; 10^3
                  K  =1000
                  K  /0000             ; 10^2
                  K  =100
POWERS_TEN        K  /0000
                  K  =10

;; Variables
INT               K  /0000             ; the 32-bit accumulator
INT_LOW           K  /0000
OTHER             K  /0000
OTHER_LOW         K  /0000
TAIL              K  /0000
TAIL_LOW          K  /0000
SPARE             K  /0000
SPARE_LOW         K  /0000
COUNT             K  /0000

;; Constants
K_M16             K  /FFF0
K_M32             K  /FFE0
K_2048            K  =2048
