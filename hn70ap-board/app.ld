/* An application for the hn70ap board: vector table first, right above the bootloader.
 * On a 1 MiB part only 1008K of this flash exist. */
MEMORY
{
    flash (rx) : ORIGIN = 0x08004000, LENGTH = 2032K
    sram (rwx) : ORIGIN = 0x20000000, LENGTH = 192K
}

ENTRY(reset_handler)

SECTIONS
{
    .text : {
        KEEP(*(.vectors))
        KEEP(*(.hn70ap))
        *(.text .text.* .rodata .rodata.*)
        . = ALIGN(4);
    } > flash
    .ARM.exidx : { *(.ARM.exidx*) } > flash
    .data : ALIGN(4) { data_start = .; *(.data .data.*) . = ALIGN(4); data_end = .; } > sram AT > flash
    .bss (NOLOAD) : ALIGN(4) { bss_start = .; *(.bss .bss.* COMMON) . = ALIGN(4); bss_end = .; } > sram

    data_load = LOADADDR(.data);
    stack_top = ORIGIN(sram) + LENGTH(sram);
}
