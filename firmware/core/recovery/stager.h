/* Writes an uploaded image into the update partition, in order. */
#ifndef HN70AP_STAGER_H
#define HN70AP_STAGER_H

#include "update/update.h"

enum stager_phase {
    STAGER_WAITING,
    STAGER_WRITING,
    STAGER_REFUSED,
    STAGER_COMPLETE
};

/* The small fields come first, where short instructions reach them. */
struct stager {
    enum stager_phase phase;
    enum reason reason;
    uint32_t next;        /* the payload offset that is due */
    uint32_t erased;      /* the payload offset up to which the partition is ready */
    struct update update; /* the caller fills in its header pages */
};

void stager_begin(struct stager *stager);
void stager_refuse(struct stager *stager, enum reason reason);

/* These are for the writing phase. Bytes past the payload's end are dropped; its last byte ends the phase. */

/* With `data` null, the bytes are all 0xFF. */
void stager_write(struct stager *stager, const uint8_t *data, uint32_t length);

/* Goes past bytes that an earlier upload left in the partition, if they have this CRC-32. */
bool stager_keep(struct stager *stager, uint32_t length, uint32_t crc);

#endif
