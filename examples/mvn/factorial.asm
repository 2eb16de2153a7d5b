; A hand-written program for the library in runtime/mvn/library.asm. It reads n and prints n!,
; computed by recursion. From the top of the repository:
;
;     tacx run examples/mvn/factorial.asm runtime/mvn/library.asm

GET_NUMBER        <
PRINT_NUMBER      <
PRINT_STRING      <
EMPILHA           <
DESEMPILHA        <
END_INICIAL       <
TAMANHO           <

                  &  /0000
MAIN              LV PROMPT
                  SC PRINT_STRING
                  SC GET_NUMBER
                  MM N
                  SC FACTORIAL
                  SC PRINT_NUMBER
                  LV =10               ; a newline
                  PD /100
                  HM MAIN

; Gives N! in the accumulator.
FACTORIAL         K  /0000
                  LD FACTORIAL
                  MM RECORD            ; the inner call will overwrite the word at FACTORIAL
                  LV =1
                  -  N
                  JN RECURSE
                  LV =1
                  RS RECORD
RECURSE           LV RECORD
                  MM END_INICIAL
                  LV =6
                  MM TAMANHO
                  SC EMPILHA
                  LD N
                  -  ONE
                  MM N
                  SC FACTORIAL
                  MM RESULT
                  SC DESEMPILHA        ; brings back N and the return address
                  LD RESULT
                  *  N
                  RS RECORD

RECORD            K  /0000             ; the activation record: the return address,
                  K  /0000             ; the link,
N                 K  /0000             ; and the parameter
RESULT            K  /0000
ONE               K  =1
PROMPT            K  /6E3F             ; "n?"
                  K  /2000             ; " ", and the NUL that ends the string
                  #  MAIN
