; The MVN library: pointers, activation records, input and output.
;
; Link this module with a program of your own and import the names that you use. Compiled programs
; carry a copy of each routine that they need. A line that starts with two semicolons opens a part.
;
; Addresses and sizes count bytes. A routine may change the accumulator (AC). An error prints a
; marker of four characters and then divides by zero, which stops every simulator.

ACESSA            >
GRAVA             >
COPIA_BLOCO       >
EMPILHA           >
DESEMPILHA        >
GET_CHAR          >
GET_STRING        >
GET_NUMBER        >
SCAN_CHAR         >
SCAN_INT          >
PRINT_STRING      >
PRINT_NUMBER      >
PRINT_CHAR        >
PRINT_INT         >
END_ORIGEM        >
END_ALVO          >
VALOR             >
VAR               >
END_BLOCO_ORIGEM  >
END_BLOCO_ALVO    >
TAMANHO_BLOCO     >
END_INICIAL       >
TAMANHO           >
TOPO              >
LIMITE            >

                  &  /0000

;; PEEK: Loads the word whose address is in AC.
; The machine has no pointers, so this builds an instruction and runs it.
PEEK              K  /0000
                  +  X8000             ; makes an LD
                  MM PEEK_DO
PEEK_DO           K  /0000
                  RS PEEK

;; POKE: Stores VALOR at the address in AC.
POKE              K  /0000
                  +  X9000             ; makes an MM
                  MM POKE_DO
                  LD VALOR
POKE_DO           K  /0000
                  RS POKE

;; ACESSA: Loads the word at END_ORIGEM.
ACESSA            K  /0000
                  LD END_ORIGEM
                  SC PEEK
                  RS ACESSA

;; GRAVA: Stores VALOR at END_ALVO.
GRAVA             K  /0000
                  LD END_ALVO
                  SC POKE
                  RS GRAVA

;; COPIA_BLOCO: Copies TAMANHO_BLOCO bytes from END_BLOCO_ORIGEM to END_BLOCO_ALVO.
; The size is even, and the last word goes first.
COPIA_BLOCO       K  /0000
                  LD TAMANHO_BLOCO
COPIA_NEXT        JZ COPIA_END
                  -  K_2
                  MM COPIA_OFFSET
                  +  END_BLOCO_ORIGEM
                  +  X8000             ; makes an LD
                  MM COPIA_READ
                  LD COPIA_OFFSET
                  +  END_BLOCO_ALVO
                  +  X9000             ; makes an MM
                  MM COPIA_WRITE
COPIA_READ        K  /0000
COPIA_WRITE       K  /0000
                  LD COPIA_OFFSET
                  JP COPIA_NEXT
COPIA_END         RS COPIA_BLOCO
COPIA_OFFSET      K  /0000

;; EMPILHA: Pushes the activation record of TAMANHO bytes at END_INICIAL.
; A record is a return address, a link, the parameters and the locals. This sets the link to the
; address of the record pushed before. The stack grows down, and TOPO points at its newest record.
EMPILHA           K  /0000
                  LD TOPO
                  MM VALOR
                  -  TAMANHO
                  MM TOPO
                  MM END_BLOCO_ALVO
                  -  LIMITE
                  JN FAULT_MEMORY
                  LD END_INICIAL
                  MM END_BLOCO_ORIGEM
                  +  K_2
                  SC POKE              ; the link
                  LD TAMANHO
                  MM TAMANHO_BLOCO
                  SC COPIA_BLOCO
                  RS EMPILHA

;; DESEMPILHA: Pops the newest activation record back to END_INICIAL.
DESEMPILHA        K  /0000
                  LD END_INICIAL
                  MM END_BLOCO_ALVO
                  LD TOPO
                  MM END_BLOCO_ORIGEM
                  +  K_2
                  SC PEEK              ; the link, which is also where the record ends
                  MM TOPO
                  -  END_BLOCO_ORIGEM
                  MM TAMANHO_BLOCO
                  SC COPIA_BLOCO
                  RS DESEMPILHA

;; HIGH_BYTE: Gives the high byte of AC, from -128 to 127.
; Simulators disagree on the division of negative numbers, so none is ever divided.
HIGH_BYTE         K  /0000
                  JN HIGH_NEGATIVE
                  /  K_256
                  RS HIGH_BYTE
HIGH_NEGATIVE     +  X8000             ; clears the sign
                  /  K_256
                  -  K_128
                  RS HIGH_BYTE

;; READ_BYTE: Gives the next byte of input, or -1 at its end.
; GD takes two bytes at once. NUL is skipped, and FF is the end.
READ_BYTE         K  /0000
READ_AGAIN        LD READ_PAIR
                  JZ READ_FILL
                  SC HIGH_BYTE
                  MM READ_FIRST
                  LD READ_PAIR
                  *  K_256
                  MM READ_PAIR
                  LD READ_FIRST
                  JZ READ_AGAIN
                  +  K_1
                  JN READ_HIGH
READ_END          -  K_1
                  RS READ_BYTE
READ_HIGH         +  K_256
                  JP READ_END
READ_FILL         GD /000
                  MM READ_PAIR
                  JP READ_AGAIN
READ_PAIR         K  /0000             ; the bytes not yet given
READ_FIRST        K  /0000

;; SKIP_SPACES: Skips white space. Gives the byte after it, which stays in NEXT_BYTE.
SKIP_SPACES       K  /0000
                  LD NEXT_BYTE
SKIP_TEST         -  K_32
                  JZ SKIP_ONE
                  +  K_23              ; from tab ...
                  JN SKIP_END
                  -  K_5               ; ... to carriage return
                  JN SKIP_ONE
SKIP_END          LD NEXT_BYTE
                  RS SKIP_SPACES
SKIP_ONE          SC READ_BYTE
                  MM NEXT_BYTE
                  JP SKIP_TEST

;; GET_DIGIT: Takes a digit and gives its value. Gives less than 0 if none comes next.
GET_DIGIT         K  /0000
                  LV =57               ; '9'
                  -  NEXT_BYTE
                  JN GET_DIGIT_END
                  LD NEXT_BYTE
                  -  K_48              ; '0'
                  JN GET_DIGIT_END
                  MM DIGIT_LOW
                  SC READ_BYTE
                  MM NEXT_BYTE
                  LD DIGIT_LOW
GET_DIGIT_END     RS GET_DIGIT

;; GET_SIGN: Starts a number: takes white space, any sign and the first digit, which it gives.
GET_SIGN          K  /0000
                  SC SKIP_SPACES
                  -  K_45              ; '-'
                  MM NOT_MINUS
                  JZ GET_SIGN_TAKE
                  +  K_2               ; '+'
                  JZ GET_SIGN_TAKE
GET_SIGN_DIGIT    SC GET_DIGIT
                  JN FAULT_INPUT
                  RS GET_SIGN
GET_SIGN_TAKE     SC READ_BYTE
                  MM NEXT_BYTE
                  JP GET_SIGN_DIGIT

;; GET_NUMBER: Reads a decimal number from -32767 to 32767 into AC.
GET_NUMBER        K  /0000
                  SC GET_SIGN
GET_NUMBER_NEXT   MM NUMBER
                  SC GET_DIGIT
                  JN GET_NUMBER_SIGN
                  LV =3276
                  -  NUMBER
                  JN FAULT_OVERFLOW
                  LV =10
                  *  NUMBER
                  +  DIGIT_LOW
                  JN FAULT_OVERFLOW
                  JP GET_NUMBER_NEXT
GET_NUMBER_SIGN   LD NOT_MINUS
                  JZ GET_NUMBER_MINUS
                  LD NUMBER
                  RS GET_NUMBER
GET_NUMBER_MINUS  -  NUMBER
                  RS GET_NUMBER

;; GET_CHAR: Reads the next character that is not white space into AC.
GET_CHAR          K  /0000
                  SC SKIP_SPACES
                  JN FAULT_INPUT
                  *  K_256
                  MM NUMBER
                  LV =32
                  MM NEXT_BYTE
                  LD NUMBER
                  SC HIGH_BYTE
                  RS GET_CHAR

;; GET_STRING: Reads up to the next white space into the TAMANHO bytes at END_ALVO.
; Two NULs end the string, so it holds at most TAMANHO - 2 characters. The rest stay unread.
GET_STRING        K  /0000
                  SC SKIP_SPACES
                  JN FAULT_INPUT
                  LV =0
GET_STRING_NEXT   MM NUMBER            ; how many are stored
                  LV =0
                  MM VALOR
                  LD END_ALVO
                  +  NUMBER
                  SC POKE
                  LD NUMBER
                  +  K_2
                  -  TAMANHO
                  JN GET_STRING_ROOM
GET_STRING_END    RS GET_STRING
GET_STRING_ROOM   LD NEXT_BYTE
                  -  K_32
                  JZ GET_STRING_END
                  JN GET_STRING_END
                  LD NEXT_BYTE
                  *  K_256
                  MM VALOR
                  LD END_ALVO
                  +  NUMBER
                  SC POKE              ; odd addresses work too
                  SC READ_BYTE
                  MM NEXT_BYTE
                  LD NUMBER
                  +  K_1
                  JP GET_STRING_NEXT

;; SCAN_INT: Reads a number into the word at END_ALVO.
SCAN_INT          K  /0000
                  SC GET_NUMBER
                  MM VALOR
                  SC GRAVA
                  RS SCAN_INT

;; SCAN_CHAR: Reads a character into the word at END_ALVO.
SCAN_CHAR         K  /0000
                  SC GET_CHAR
                  MM VALOR
                  SC GRAVA
                  RS SCAN_CHAR

;; PRINT_STRING: Prints the string whose address is in AC.
; It has two characters to a word, and ends with the first word whose low byte is NUL.
PRINT_STRING      K  /0000
                  +  X8000             ; makes an LD
STRING_NEXT       MM STRING_READ
STRING_READ       K  /0000
                  PD /100
                  *  K_256
                  JZ STRING_END
                  LD STRING_READ
                  +  K_2
                  JP STRING_NEXT
STRING_END        RS PRINT_STRING

;; PRINT_NUMBER: Prints AC in decimal.
; Each digit is counted by subtraction, which also works on the magnitude of -32768.
PRINT_NUMBER      K  /0000
                  MM NUMBER
                  JN NUMBER_MINUS
NUMBER_START      LV =0
                  MM DIGIT_BASE
                  LD K_10000
NUMBER_PLACE      MM NUMBER_POWER
                  LV =0
NUMBER_COUNT      MM DIGIT_LOW
                  LD NUMBER
                  -  NUMBER_POWER
                  JN NUMBER_SHOW
                  MM NUMBER
                  LV =48
                  MM DIGIT_BASE
                  LD DIGIT_LOW
                  +  K_1
                  JP NUMBER_COUNT
NUMBER_MINUS      LV =45
                  PD /100
                  LV =0
                  -  NUMBER
                  MM NUMBER
                  JP NUMBER_START
NUMBER_SHOW       LD DIGIT_LOW
                  +  DIGIT_BASE
                  JZ NUMBER_NEXT       ; a leading zero
                  PD /100
NUMBER_NEXT       LD NUMBER_POWER
                  /  K_100
                  JZ NUMBER_UNITS
                  LD NUMBER_POWER
                  /  K_10
                  JP NUMBER_PLACE
NUMBER_UNITS      LV =48
                  +  NUMBER
                  PD /100
                  RS PRINT_NUMBER
NUMBER_POWER      K  /0000

;; PRINT_INT: Prints VAR in decimal.
PRINT_INT         K  /0000
                  LD VAR
                  SC PRINT_NUMBER
                  RS PRINT_INT

;; PRINT_CHAR: Prints the low byte of VAR.
PRINT_CHAR        K  /0000
                  LD VAR
                  *  K_256
                  PD /100
                  RS PRINT_CHAR

;; FAULT: Prints the end of a marker from AC, and stops the machine.
FAULT             PD /100
                  /  K_0

;; FAULT_MEMORY: Stops with !mem: the stack has met the heap.
FAULT_MEMORY      LD X216D
                  PD /100
                  LD X656D
                  JP FAULT

;; FAULT_INPUT: Stops with !inp: the input does not hold what was asked for.
FAULT_INPUT       LD X2169
                  PD /100
                  LD X6E70
                  JP FAULT

;; FAULT_OVERFLOW: Stops with !ovf: a number does not fit one word.
FAULT_OVERFLOW    LD X216F
                  PD /100
                  LD X7666
                  JP FAULT

;; Variables
END_ORIGEM        K  /0000
END_ALVO          K  /0000
VALOR             K  /0000
VAR               K  /0000
END_BLOCO_ORIGEM  K  /0000
END_BLOCO_ALVO    K  /0000
TAMANHO_BLOCO     K  /0000
END_INICIAL       K  /0000
TAMANHO           K  /0000
TOPO              K  /0FFE             ; the top of the stack
LIMITE            K  /0C00             ; the lowest address that the stack may use
NEXT_BYTE         K  /0020             ; read but not yet taken; a space stands for none
NOT_MINUS         K  /0000             ; 0 after a minus sign
NUMBER            K  /0000
DIGIT             K  /0000             ; a digit as a 32-bit number
DIGIT_LOW         K  /0000
DIGIT_BASE        K  /0000             ; 0 among leading zeros, then '0'

;; Constants
K_0               K  =0
K_1               K  =1
K_2               K  =2
K_5               K  =5
K_10              K  =10
K_23              K  =23
K_32              K  =32
K_45              K  =45
K_48              K  =48
K_100             K  =100
K_128             K  =128
K_256             K  =256
K_10000           K  =10000
X8000             K  /8000
X9000             K  /9000
X216D             K  /216D
X656D             K  /656D
X2169             K  /2169
X6E70             K  /6E70
X216F             K  /216F
X7666             K  /7666

                  #  PEEK
