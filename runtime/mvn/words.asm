; What compiled code needs for 16-bit words, and its heap. This file continues library.asm.
;
; A routine with two operands takes the first in LEFT and the second in AC, and answers in AC.

;; ORDER: Gives a number with the sign of LEFT - AC, even where that would overflow.
ORDER             K  /0000
                  MM RIGHT
                  JN ORDER_NEGATIVE
                  LD LEFT
                  JN ORDER_END
ORDER_ALIKE       LD LEFT              ; with equal signs nothing overflows
                  -  RIGHT
ORDER_END         RS ORDER
ORDER_NEGATIVE    LD LEFT
                  JN ORDER_ALIKE
                  LV =1
                  RS ORDER

;; IS_NEGATIVE: Gives 1 if AC is negative, else 0.
IS_NEGATIVE       K  /0000
                  JN IS_NEGATIVE_YES
                  LV =0
                  RS IS_NEGATIVE
IS_NEGATIVE_YES   LV =1
                  RS IS_NEGATIVE

;; IS_ZERO: Gives 1 if AC is 0, else 0.
IS_ZERO           K  /0000
                  JZ IS_ZERO_YES
                  LV =0
                  RS IS_ZERO
IS_ZERO_YES       LV =1
                  RS IS_ZERO

;; MAGNITUDE: Gives the magnitude of AC, and multiplies SIGN by its sign.
MAGNITUDE         K  /0000
                  JN MAGNITUDE_NEGATE
                  RS MAGNITUDE
MAGNITUDE_NEGATE  MM NUMBER
                  LV =0
                  -  SIGN
                  MM SIGN
                  LV =0
                  -  NUMBER
                  RS MAGNITUDE

;; DIVIDE: Gives LEFT / AC, truncated, for numbers of any sign.
DIVIDE            K  /0000
                  MM RIGHT
                  LV =1
                  MM SIGN
                  LD RIGHT
                  SC MAGNITUDE
                  MM BOUND
                  LD LEFT
                  SC MAGNITUDE
                  /  BOUND
                  *  SIGN
                  RS DIVIDE

;; REMAINDER: Gives what is left of LEFT / AC, with the sign of LEFT.
REMAINDER         K  /0000
                  SC DIVIDE
                  *  RIGHT
                  *  K_M1
                  +  LEFT
                  RS REMAINDER

;; CHECKED_ADD: Gives LEFT + AC, or stops if that is beyond 32767 either way.
CHECKED_ADD       K  /0000
                  MM RIGHT
                  JN CHECKED_DOWN
                  LD K_32767
                  -  RIGHT
                  MM BOUND             ; the most that LEFT may be
                  LD LEFT
CHECKED_TEST      JN CHECKED_SUM
                  *  K_M1
                  +  BOUND
                  JN FAULT_OVERFLOW
CHECKED_SUM       LD LEFT
                  +  RIGHT
                  RS CHECKED_ADD
CHECKED_DOWN      +  K_32767
                  MM BOUND             ; the most that -LEFT may be
                  LV =0
                  -  LEFT
                  JP CHECKED_TEST

;; CHECKED_SUBTRACT: Gives LEFT - AC, or stops if that is beyond 32767 either way.
CHECKED_SUBTRACT  K  /0000
                  *  K_M1
                  SC CHECKED_ADD
                  RS CHECKED_SUBTRACT

;; CHECKED_MULTIPLY: Gives LEFT * AC, or stops if that is beyond 32767 either way.
CHECKED_MULTIPLY  K  /0000
                  JZ CHECKED_END
                  MM RIGHT
                  SC MAGNITUDE
                  MM BOUND
                  LD K_32767
                  /  BOUND
                  MM BOUND             ; the most that the magnitude of LEFT may be
                  LD LEFT
                  SC MAGNITUDE
                  *  K_M1
                  +  BOUND
                  JN FAULT_OVERFLOW
                  LD LEFT
                  *  RIGHT
CHECKED_END       RS CHECKED_MULTIPLY

;; GROW: Adds AC zeroed cells to the heap, and gives the number of the first.
; The heap grows up from HEAP_START to LIMITE, towards the stack.
GROW              K  /0000
                  MM RIGHT
                  LD TOPO
                  -  LIMITE
                  /  CELL_BYTES
                  -  RIGHT
                  JN FAULT_MEMORY
                  LV =0
                  MM VALOR
                  LD RIGHT
                  *  CELL_BYTES
GROW_NEXT         JZ GROW_END
                  MM LEFT              ; bytes still to add
                  LD LIMITE
                  SC POKE
                  LV =2
                  +  LIMITE
                  MM LIMITE
                  LD LEFT
                  -  K_2
                  JP GROW_NEXT
GROW_END          LD LIMITE
                  -  HEAP_START
                  /  CELL_BYTES
                  -  RIGHT
                  RS GROW
HEAP_START        K  /0000             ; set by the compiler
CELL_BYTES        K  /0002             ; set by the compiler

;; FAULT_DIVISION: Stops with !div: a division by zero.
FAULT_DIVISION    LD X2164
                  PD /100
                  LD X6976
                  JP FAULT

;; FAULT_ADDRESS: Stops with !adr: an address that does not exist.
FAULT_ADDRESS     LD X2161
                  PD /100
                  LD X6472
                  JP FAULT

;; FAULT_INEXACT: Stops with !num: a number that cannot be read exactly.
FAULT_INEXACT     LD X216E
                  PD /100
                  LD X756D
                  JP FAULT

;; FAULT_NUMBER: Stops with !big: a number that a translated program cannot hold exactly.
FAULT_NUMBER      LD X2162
                  PD /100
                  LD X6967
                  JP FAULT

;; FAULT_CODE: Stops with !cod: a translated program left the code that was translated.
FAULT_CODE        LD X2163
                  PD /100
                  LD X6F64
                  JP FAULT

;; Variables
LEFT              K  /0000
RIGHT             K  /0000
SIGN              K  /0001
BOUND             K  /0000

;; Constants
K_M1              K  /FFFF
K_32767           K  =32767
X2164             K  /2164
X6976             K  /6976
X2161             K  /2161
X6472             K  /6472
X216E             K  /216E
X756D             K  /756D
X2162             K  /2162
X6967             K  /6967
X2163             K  /2163
X6F64             K  /6F64
