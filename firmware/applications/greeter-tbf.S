/* A position-independent TBF. It is entered with the print function in r0. */
    .syntax unified
    .thumb

#define TOTAL_SIZE 512

object:
    .short 2, binary - object
    .word TOTAL_SIZE, 1, CHECKSUM   /* flags: enabled */
    .short 1, 12                    /* Main */
    .word 1, 0, 1024                /* the entry is the binary's first byte, in Thumb state */
    .short 3, 7                     /* package name */
    .ascii "greeter\0"
    .short 8, 4, 2, 0               /* kernel version */

binary:
#ifndef CHECKSUMMED_PART
    mov r1, r0
    adr r0, greeting
    bx r1
    .balign 4, 0
greeting:
    .asciz "hello from a Tock application"
    .org TOTAL_SIZE
#endif
