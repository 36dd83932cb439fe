/* A .blit game whose init prints through a relocated pointer. It is entered with the print function in r0. */
    .syntax unified
    .thumb

#define AS_LINKED(label) (0x90000000 + (label - binary))

    .macro field size, text
1:  .ascii "\text"
    .space \size - (. - 1b)
    .endm

#ifndef CHECKSUMMED_PART
    .ascii "RELO"
    .word 1, AS_LINKED(pointer)
#endif

binary:
    .ascii "BLIT"
    .word AS_LINKED(idle) + 1, AS_LINKED(idle) + 1, AS_LINKED(init) + 1, AS_LINKED(binary_end)
    .byte 1, 0, 0, 0                /* device: 32blit */
    .short 0, 2                     /* API version */

init:
    mov r1, r0
    ldr r0, pointer
    bx r1
idle:
    bx lr
    .balign 4, 0
pointer:
    .word AS_LINKED(greeting)
greeting:
    .asciz "hello from a game, through a relocated pointer"
    .balign 4, 0
binary_end:

#ifndef CHECKSUMMED_PART
    .ascii "BLITMETA"
    .short end - metadata
metadata:
    .4byte CHECKSUM
    field 16, "20260101T000000"
    field 25, "Greeter"
    field 129, "Prints a line"
    field 17, "v1.0.0"
    field 17, "hn70ap"
    .ascii "BLITTYPE"
    field 17, "demo"
    field 129, ""
    .byte 1
    field 5, "txt"

    .macro picture width, height, runs
2:  .ascii "SPRITERL"
    .4byte 3f - 2b
    .short \width, \height
    .byte 2, 2                      /* a palette of two colours */
    .byte 0, 0, 0, 0, 0, 128, 255, 255
    .fill \runs * 10 / 8 + 1, 1, 0xFF /* every ten set bits are 256 pixels of colour 1 */
    .balign 4, 0
3:
    .endm
    picture 8, 8, 1
    picture 128, 96, 48
end:
#endif
