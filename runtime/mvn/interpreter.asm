; The interpreter of the dense form. It is loaded at address 0, and continues integers.asm.
;
; The program is a string of one-byte codes, chosen for it by the compiler. A table gives each code
; a word, and what that word means depends on the range that the code lies in:
;
;   far     (0 to 15) has no word. With the next byte, it is the address of bytecode to call.
;   long    an instruction that the next byte completes, by naming a word of the page of variables.
;   plain   a whole instruction.
;   pair    a long code and its byte.
;   call    an LD of the bytecode to call.
;
; Storing AC at the odd address 1 splits it: the high byte becomes the word at 0, and the low byte
; the high half of the word at 2.

;; INTERPRETER: Runs the bytecode.
BYTE              JP STEP              ; once it has run, this word holds the byte last fetched
SECOND_BYTE       K  /0000
PAIR              LD DO
                  MM /001
                  SC LOOK_UP
                  LD SECOND_BYTE
                  MM /001
                  JP COMPLETE
LONG              SC FETCH
COMPLETE          LD DO
                  -  X2000
                  JN POINTER           ; an SC or a JP takes the word's address in AC
                  LD DO
                  +  BYTE
                  +  BYTE
                  MM DO
RUN               LD SAVED_AC
DO                K  /0000
NEXT              MM SAVED_AC
STEP              SC FETCH
                  SC LOOK_UP
                  -  K_16
                  JN FAR_CALL
                  -  LONG_CODES
                  JN LONG
                  -  PLAIN_CODES
                  JN RUN
                  -  PAIR_CODES
                  JN PAIR
CALL              LD COUNTER
                  SC PUSH
                  LD DO
GO                MM COUNTER
                  JP STEP
FAR_CALL          LD /001
                  +  X8000             ; makes an LD
                  MM DO
                  SC FETCH
                  JP CALL
POINTER           LD PAGE
                  +  BYTE
                  +  BYTE
                  JP DO
RETURN            SC POP
                  JP GO
SMALL             LD BYTE              ; LV of the next byte
                  JP NEXT
IF_ZERO           LD SAVED_AC
                  JZ BRANCH
                  JP STEP
IF_NEGATIVE       LD SAVED_AC
                  JN BRANCH
                  JP STEP
UNLESS_NEGATIVE   LD SAVED_AC
                  JN STEP
                  JP BRANCH
UNLESS_ZERO       LD SAVED_AC
                  JZ STEP
BRANCH            LD COUNTER           ; moves by the next byte, less 128
                  +  BYTE
                  -  K_128
                  JP GO
FAR_JUMP          SC FETCH             ; the next two bytes are the new COUNTER
                  LD /001
                  JP GO
VERBATIM          SC FETCH             ; the next two bytes are an instruction
                  LD /001
                  MM DO
                  SC FETCH
                  JP RUN
FETCH             K  /0000
COUNTER           K  /8000             ; an LD of the next two bytes; set by the compiler
                  MM /001
                  LD COUNTER
                  +  K_1
                  MM COUNTER
                  RS FETCH
LOOK_UP           K  /0000             ; puts the word of the code in BYTE at DO, and gives the code
                  LD BYTE
                  +  BYTE
                  +  TABLE
                  MM LOOK_UP_READ
LOOK_UP_READ      K  /0000
                  MM DO
                  LD BYTE
                  RS LOOK_UP
SAVED_AC          K  /0000             ; the program's accumulator
TABLE             K  /8000             ; an LD of where the word of code 0 would be; this and the rest are set by the compiler
PAGE              K  /0000
LONG_CODES        K  /0000
PLAIN_CODES       K  /0000
PAIR_CODES        K  /0000

;; PUSH: Pushes AC on the stack.
PUSH              K  /0000
                  MM PUSH_WORD
                  LD TOPO
                  -  K_2
                  MM TOPO
                  +  X9000             ; makes an MM
                  MM PUSH_DO
                  LD TOPO
                  -  LIMITE
                  JN FAULT_MEMORY
                  LD PUSH_WORD
PUSH_DO           K  /0000
                  RS PUSH
PUSH_WORD         K  /0000

;; POP: Pops a word off the stack into AC.
POP               K  /0000
                  LV =2
                  +  TOPO
                  MM TOPO
                  -  K_2
                  SC PEEK
                  RS POP

;; TEXT: Prints the bytes of bytecode that follow, up to a NUL.
TEXT              SC FETCH
                  LD BYTE
                  JZ STEP
                  PD /100
                  JP TEXT

;; SAVE: Pushes the record at AC. Its first word is the size of the rest.
SAVE              K  /0000
                  MM LEFT
                  SC PEEK
SAVE_NEXT         JZ SAVE_END
                  MM RIGHT
                  +  LEFT
                  SC PEEK
                  SC PUSH
                  LD RIGHT
                  -  K_2
                  JP SAVE_NEXT
SAVE_END          RS SAVE

;; RESTORE: Pops the record at AC.
RESTORE           K  /0000
                  MM LEFT
                  SC PEEK
RESTORE_NEXT      JZ RESTORE_END
                  MM RIGHT
                  SC POP
                  MM VALOR
                  LV =2
                  +  LEFT
                  MM LEFT
                  SC POKE
                  LD RIGHT
                  -  K_2
                  JP RESTORE_NEXT
RESTORE_END       RS RESTORE

;; Constants
K_16              K  =16
X2000             K  /2000
