/* Copies bytes from the SPI flash into internal flash. An install, a rollback and a repair differ only in the source.
 */
#ifndef HN70AP_FLASH_COPY_H
#define HN70AP_FLASH_COPY_H

#include "base/reason.h"
#include "board.h"
#include "build.h"
#include "crypto/sha256.h"
#include "state/journal.h"

#include <stdbool.h>

struct flash_copy {
    uint32_t sectors; /* they take the bytes in address order, and 0xFF once those run out */
    uint32_t offset;  /* in the SPI flash */
    uint32_t size;
    bool wants_crc;

    /* For flash_copy_apply. */
    bool accepts_flaws; /* the firmware is damaged already, so a cell that stays wrong must not keep it from starting */
    bool is_flawed;     /* set if that happened */
    bool is_first_attempt; /* so what reads right can be believed */
    uint32_t untouched;    /* sectors that no interrupted attempt can have written */

    /* What flash_copy_survey found. */
    uint32_t changed; /* the sectors that a write will erase */
    uint32_t filled;  /* the sectors that are to hold anything but 0xFF */
    uint32_t crc;
    uint8_t sha256[SHA256_SIZE];

    const uint8_t *nonce; /* null if the bytes in the SPI flash are plain */
};

/* Hashes the bytes in the SPI flash and compares them with internal flash, in one pass. */
void flash_copy_survey(struct flash_copy *copy);

/* Whether the sector of the vectors changes although the bytes leave it out: see partial.c. */
static inline bool flash_copy_borrows_vectors(const struct flash_copy *copy)
{
    return !USES_OTP && (copy->changed & ~copy->sectors) != 0;
}

bool flash_copy_meets_protection(const struct flash_copy *copy);

/* REASON_NONE once internal flash reads back as the very bytes that were surveyed. REASON_WRITE_PROTECTED has touched
 * nothing. After REASON_FLASH_FAILED there may be nothing to start. Before it writes, it waits for the supply and
 * counts the attempt in the journal, whose state tells the next boot how to go on. */
enum reason flash_copy_apply(struct flash_copy *copy, struct journal *journal);

#endif
