/* All that the core remembers in RAM from one step to the next. The confirm service cannot use it. */
#ifndef HN70AP_SINCE_RESET_H
#define HN70AP_SINCE_RESET_H

#include <stdbool.h>
#include <stdint.h>

enum supply {
    SUPPLY_GOOD,
    SUPPLY_OVERRIDDEN, /* someone at the bench has taken the decision */
    SUPPLY_DIPPED,     /* no firmware is written until it has been steady again */
    SUPPLY_IGNORED,    /* waiting has not helped, so writing goes on */
};

struct since_reset {
    enum supply supply;
    bool mark_is_stuck; /* the unfinished-install mark cannot be lowered, so it says nothing */
    uint32_t supply_waits;
    uint32_t attempts;  /* in a row to write firmware, those in the journal included */
    uint32_t failed_at; /* when the last of them ended, in milliseconds */

    /* From the journal, for a board that does not use its one-time area. */
    uint32_t counter_floor;
};

/* All zeros at reset. */
extern struct since_reset since_reset;

#endif
