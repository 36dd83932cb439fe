#include "state/application.h"

#include "base/bytes.h"
#include "base/port.h"
#include "chips/sectors.h"
#include "chips/supply.h"
#include "crypto/crc32.h"
#include "memory_map.h"
#include "state/unfinished_mark.h"

#define THUMB 1U
#define VECTORS_SIZE 8U

bool vectors_plausible(const uint8_t vectors[8], uint32_t start, uint32_t size)
{
    uint32_t stack = bytes_le32(vectors);
    uint32_t entry = bytes_le32(vectors + 4) - THUMB - start;
    bool stack_in_ram = stack - 4 - SRAM_START < SRAM_SIZE || stack - 4 - CCM_START < CCM_SIZE;
    return (stack % 4 | entry % 2) == 0 && stack_in_ram && entry >= VECTORS_SIZE && entry < size - 1;
}

uint32_t vectors_entry_offset(const uint8_t vectors[8])
{
    return bytes_le32(vectors + 4) - THUMB - APP_START;
}

bool application_bootable(void)
{
    const uint8_t *start = port_memory(APP_START);
    return vectors_plausible(start, APP_START, application_flash_size()) &&
           !bytes_blank(start + vectors_entry_offset(start), 2) && !unfinished_mark_is_raised();
}

bool application_waits_for_supply(void)
{
    return supply_is_poor() && application_bootable();
}

uint32_t application_fingerprint(void)
{
    return crc32_update(0, port_memory(APP_START), sector_size(VECTOR_SECTOR));
}

bool application_disable(void)
{
    /* One bit first, which is either written or not. Then both words go to zero, as far as can be from anything
     * that a torn erase might turn back into a plausible table. */
    const uint8_t *start = port_memory(APP_START);
    port_flash_program_word(APP_START + 4, bytes_le32(start + 4) & ~THUMB);
    /* Only that bit is looked at, since an earlier cut may have left any other weak. */
    if ((bytes_le32(start + 4) & THUMB) != 0) {
        return false; /* the table is still plausible, and a torn write could leave it so with another stack */
    }
    port_flash_program_word(APP_START, 0);
    port_flash_program_word(APP_START + 4, 0);
    return true;
}
