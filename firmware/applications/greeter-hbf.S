/* A component in HBF layout C that prints through each kind of relocation. It is entered with the print function in r0. */
    .syntax unified
    .thumb

#define AS_LINKED(label) (0x08000000 + (label - payload))
#define RAM_AS_LINKED 0x20000000
#define MOVW(label, partner) (1 << 30 | ((partner) & 31) << 24) + (label - file)
#define MOVT(label, partner) (2 << 30 | ((partner) & 31) << 24) + (label - file)

file:
    .ascii "\177HBF"
    .short 1
    .4byte end - file
    .short 7                        /* component id */
    .word 1                         /* component version */
    .short payload - tables_end     /* padding */
    .short 0, 0, 0, 0               /* no regions, no interrupts */
    .short relocations - file
    .word (tables_end - relocations) / 4
    .short 0, 0                     /* no dependencies */
    .word trailer - file

    .short 10, 1                    /* priority; start at boot */
    .word 512                       /* minimum RAM */
    .word entry - file + 1
    .word data - file, trailer - data

relocations:
    .word MOVW(text_low, 2), MOVW(ram_low, 2), MOVT(text_high, -2), MOVT(ram_high, -2)
    .word data - file
tables_end:
    .balign 8, 0

payload:
through_pair:
    .asciz "hello from a component, through MOVW and MOVT"
through_ram:
    .asciz "hello from a component, through a pointer in RAM"
    .balign 4, 0

entry:
    push {r4, r5, r6, lr}
text_low:
    movw r6, #(AS_LINKED(through_pair) & 0xFFFF)
ram_low:
    movw r5, #(RAM_AS_LINKED & 0xFFFF)
    mov r4, r0
text_high:
    movt r6, #(AS_LINKED(through_pair) >> 16)
ram_high:
    movt r5, #(RAM_AS_LINKED >> 16)
    mov r0, r6
    blx r4
    ldr r0, [r5]
    blx r4
    pop {r4, r5, r6, pc}
    .balign 4, 0

data:
    .word AS_LINKED(through_ram)
trailer:
    .word CHECKSUM
end:
