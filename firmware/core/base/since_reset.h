/* All that the core remembers in RAM from one step to the next. The confirm service cannot use it. */
#ifndef HN70AP_SINCE_RESET_H
#define HN70AP_SINCE_RESET_H

#include <stdbool.h>
#include <stdint.h>

enum supply {
    SUPPLY_GOOD,
    SUPPLY_DIPPED,     /* nothing may be written until it has been steady again */
    SUPPLY_HOPELESS,   /* there is nothing to start and waiting has not helped, so writing goes on */
    SUPPLY_OVERRIDDEN, /* someone at the bench has taken the decision */
};

struct since_reset {
    enum supply supply;
    bool mark_is_stuck; /* the unfinished-install mark cannot be lowered, so it says nothing */
    uint32_t supply_waits;
    uint32_t failed_attempts; /* to write firmware, those in the journal included */
};

/* All zeros at reset. */
extern struct since_reset since_reset;

#endif
