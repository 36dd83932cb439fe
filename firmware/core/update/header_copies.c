#include "update/header_copies.h"

#include "base/bytes.h"
#include "chips/sst26.h"
#include "memory_map.h"

#define PLACES ((PARTITION_JOURNAL - PARTITION_HEADER_COPIES) / HEADER_PAGES_SIZE)

static uint32_t place_offset(uint32_t place)
{
    return PARTITION_HEADER_COPIES + place * HEADER_PAGES_SIZE;
}

void header_copies_merge(struct update *update)
{
    update->header_copies = 0;
    update->copied_bytes = 0;
    for (uint32_t place = 0; place < PLACES; place++) {
        uint8_t copy[HEADER_PAGES_SIZE];
        sst26_read(place_offset(place), copy, sizeof copy);
        for (uint32_t i = 0; i < sizeof copy; i++) {
            if (copy[i] != 0xFF) {
                update->header_pages[i] &= copy[i];
                update->header_copies = place + 1;
                update->copied_bytes++;
            }
        }
    }
}

void header_copies_add(struct update *update)
{
    if (update->header_copies < PLACES) {
        sst26_write(place_offset(update->header_copies), update->header_pages, HEADER_PAGES_SIZE);
    }
}
