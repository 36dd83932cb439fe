/* The bootloader installer is stored anywhere in an image and copies itself here. Its .bss is part of the file,
 * so that the copy clears it and the parameters that follow the file are at installer_end. */
MEMORY
{
    sram (rwx) : ORIGIN = 0x20010000, LENGTH = 128K
}

ENTRY(installer_entry)

SECTIONS
{
    .text : {
        installer_start = .;
        KEEP(*(.entry))
        *(.text .text.* .ramcode .rodata .rodata.* .data .data.* .bss .bss.* COMMON)
        . = ALIGN(4);
        installer_end = .;
    } > sram
    /DISCARD/ : { *(.ARM.exidx*) }

    stack_top = ORIGIN(sram) + LENGTH(sram);
}
