/* The only part that runs where the image put it: copies the installer to SRAM, where it is linked to run and
 * where it can go on while sector 0 is erased, and passes it the address of its parameters. */
    .syntax unified
    .thumb
    .section .entry, "ax"
    .balign 4
    .global installer_entry
    .thumb_func
installer_entry:
.Lhere:
    adr.w r0, .Lhere
    ldr r1, =installer_start
    ldr r2, =installer_end
.Lcopy:
    ldr r3, [r0], #4
    str r3, [r1], #4
    cmp r1, r2
    bne .Lcopy
    ldr r1, =stack_top
    mov sp, r1
    dsb
    isb
    ldr r1, =installer_main
    bx r1
    .ltorg
