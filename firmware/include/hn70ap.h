/* For firmware written in C or C++: its version in the ELF file, and confirming a trial. Nothing to link. */
#ifndef HN70AP_H
#define HN70AP_H

#include <stdint.h>

#define HN70AP_TRIAL 1U

struct hn70ap_image {
    char magic[4];
    uint8_t format;
    uint8_t flags;
    uint8_t major;
    uint8_t minor;
    uint16_t patch;
    uint16_t zero;
    uint32_t security_counter;
};

#ifdef __cplusplus
#define HN70AP_EXTERN extern "C"
#else
#define HN70AP_EXTERN extern
#endif

/* Gives `hn70ap pack` the header's fields; its flags win. Use it once, outside any function:
 *
 *     HN70AP_IMAGE(1, 2, 3, HN70AP_TRIAL, 0);
 *
 * With --gc-sections, the linker script must KEEP(*(.hn70ap)), as app.ld does. */
#define HN70AP_IMAGE(major, minor, patch, flags, security_counter)                                                     \
    HN70AP_EXTERN const struct hn70ap_image hn70ap;                                                                    \
    __attribute__((section(".hn70ap"), used)) const struct hn70ap_image hn70ap = {                                     \
        {'H', 'N', '7', '0'}, 1, (flags), (major), (minor), (patch), 0, (security_counter)}

/* The trial's watchdog runs until the next reset, even once confirmed. Call this at least every 10 s.
 * It does nothing when no watchdog runs. */
static inline void hn70ap_feed_watchdog(void)
{
    *(volatile uint32_t *)0x40003000U = 0xAAAAU;
}

/* Keeps the running firmware. Call it once the firmware has seen itself work, on every boot: with no trial open it
 * writes nothing. Returns 0, or -1 if the SPI flash failed or a rollback is already decided.
 *
 * It needs privileged mode, 1 KiB of stack, and SPI2 to itself for up to 50 ms (seconds, if the chip is dead). It
 * restores SPI2's settings, and leaves the flash chip's pins and their clocks set up. */
static inline int hn70ap_confirm(void)
{
    const volatile uint32_t *block = (const volatile uint32_t *)0x08000040U;
    if (block[0] != 0x30374E48U || block[1] != 0x544F4F42U) {
        return 0; /* no "HN70BOOT": the original bootloader, which has no trials */
    }
    return ((int (*)(void))block[3])();
}

#endif
