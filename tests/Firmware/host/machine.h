/* A machine for the bootloader's portable core, built for the host: two flash chips whose operations can be torn,
 * and a console. The tests drive it from C#, the fuzzers from C. */
#ifndef HN70AP_MACHINE_H
#define HN70AP_MACHINE_H

#include <stdbool.h>
#include <stdint.h>

#define MACHINE_POWER_CUT (-1)
#define MACHINE_PAGE 4096U

enum memory {
    INTERNAL,
    EXTERNAL,
    SYSTEM,
    MEMORIES
};

enum spi_fault {
    SPI_HEALTHY,
    SPI_READS_00,
    SPI_READS_FF,
    SPI_IGNORES_WRITES,
    SPI_FLIPS_ON_REREAD,
    SPI_MISREADS_ONE_RECORD,
    SPI_DIES_AFTER_ID,
};

/* Every memory blank. EXTERNAL is the update partition alone: going past it is a violation. */
void machine_create(uint32_t flash_size, uint32_t bank_sectors);
uint8_t *machine_memory(enum memory memory);

/* Call before changing memory directly, if machine_rewind is to undo the change. */
void machine_touch(enum memory memory, uint32_t offset, uint32_t length);
void machine_checkpoint(void);
void machine_rewind(void);

/* Counts erases and programs of both chips from here, and cuts the power inside the one with this index. */
void machine_arm(uint32_t operation, uint64_t seed);
uint32_t machine_operations(void);

/* Of the operation that was cut: its memory times 2, plus 1 for an erase. */
uint32_t machine_cut_kind(void);

/* The internal sectors erased since the last machine_arm. */
uint32_t machine_erased_sectors(void);

void machine_fail_spi(enum spi_fault fault);

/* The first thing done that the chips or the layout forbid, or null. */
const char *machine_violation(void);

/* Each returns MACHINE_POWER_CUT or the result of the core's function. Only machine_confirm follows no reset. */
int machine_boot(void);
int machine_recover(const uint8_t *input, uint32_t length);
int machine_confirm(void);

/* One selection of the SPI flash, for the manager. Returns 0 or MACHINE_POWER_CUT. */
int machine_spi(const uint8_t *sent, uint8_t *received, uint32_t length);

/* What the core has printed since the last call. */
const uint8_t *machine_take_output(uint32_t *length);

/* Between the parts of the machine. */
void cells_arm(uint32_t operation, uint64_t seed);
void machine_violate(const char *rule);
void machine_erase(enum memory memory, uint32_t offset, uint32_t length);
void machine_program(enum memory memory, uint32_t offset, const uint8_t *data, uint32_t length);
void machine_cut_power(void);
void spi_chip_power_up(void);

#endif
