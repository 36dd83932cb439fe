#include "registers.h"

#define POLL_LIMIT (1U << 18)

bool register_wait(const reg *address, uint32_t mask, uint32_t value)
{
    for (uint32_t poll = 0; poll < POLL_LIMIT; poll++) {
        if ((*address & mask) == value) {
            return true;
        }
    }
    return false;
}
