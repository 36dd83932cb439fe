/* The internal flash's sectors, counted in address order. A set of them is a mask with bit n for sector n. */
#ifndef HN70AP_SECTORS_H
#define HN70AP_SECTORS_H

#include "board.h"

#define SECTOR_LIMIT 24U
#define VECTOR_SECTOR ((uint32_t)board.first_sector)
#define VECTORS (1U << VECTOR_SECTOR) /* as a set */

#define FOR_EACH_SECTOR(sector, set)                                                                                   \
    for (uint32_t sector = 0; (sector) < SECTOR_LIMIT; (sector)++)                                                     \
        if ((((set) >> (sector)) & 1U) != 0)

uint32_t sector_address(uint32_t sector);
uint32_t sector_size(uint32_t sector);

/* The first sector that starts at or above the address. */
uint32_t sector_from(uint32_t address);

uint32_t sectors_size(uint32_t set);

/* Every sector from the application's first. Those below are the bootloader's, and maybe a runtime's settings. */
uint32_t sectors_writable(void);
uint32_t application_flash_size(void);

#endif
