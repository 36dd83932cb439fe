/* Expands a patch. docs/patch-format.md is the reference. The bootloader and the host command both run this code. */
#ifndef HN70AP_DELTA_H
#define HN70AP_DELTA_H

#include "../build.h"
#include "address_map.h"
#include "model.h"

#define DELTA_FORMAT 1U
#define DELTA_PAGE 256U
#define DELTA_PATCH_PAGE (WITH_ENCRYPTION ? 1024U : DELTA_PAGE)
#define DELTA_WINDOW 0x8000U
#define DELTA_SHAPES 64U

struct delta_job {
    const uint8_t *base;
    uint32_t base_size;
    uint32_t patch_size;
    uint32_t output_size;
};

/* Working memory. The small fields come first, where short instructions reach them. */
struct delta_decoder {
    uint8_t facts[FACT_COUNT];
    struct delta_job job;

    uint32_t range;
    uint32_t code;
    uint32_t patch_offset;

    uint32_t position; /* in the output */
    uint32_t held;     /* the output's latest four bytes, the newest on top */
    uint32_t streak;   /* hits in a row */
    uint32_t linked_at;
    uint32_t map_size;
    uint32_t offsets[MODEL_ORIGINS]; /* of the cursor from the position, the current one first */
    uint32_t shifts[MODEL_ORIGINS];  /* of the latest entries of the map */

    uint8_t shape_errors[2 * DELTA_SHAPES];
    uint8_t patch_page[DELTA_PATCH_PAGE];
    uint8_t output_page[DELTA_PAGE];
    struct map_entry map[MAP_LIMIT];
    uint8_t window[DELTA_WINDOW];
    int16_t weights[MODEL_SLOTS];
};

/* False, with nothing written, for another format or an oversized address map. Any other damage gives wrong bytes,
 * so the caller must check the output's hash. The time is bounded by the output's size, whatever the patch holds. */
bool delta_expand(struct delta_decoder *decoder, const struct delta_job *job);

/* The caller provides these two. Both go up page by page from offset 0, and only the last page may be short. */
void delta_port_read(struct delta_decoder *decoder, uint32_t patch_offset, uint8_t *data, uint32_t length);
void delta_port_write(struct delta_decoder *decoder, uint32_t output_offset, const uint8_t *data, uint32_t length);

#endif
