/* The boot decision. docs/bootloader.md has it as a table. */
#ifndef HN70AP_BOOT_H
#define HN70AP_BOOT_H

enum boot_outcome {
    BOOT_APPLICATION,
    BOOT_ON_TRIAL, /* start the watchdog first */
    BOOT_RECOVERY,
};

/* Finishes whatever the update partition calls for, and says what may run. */
enum boot_outcome boot_decide(void);

#endif
