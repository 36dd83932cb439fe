/* Copies of an update's header pages, in the first sector of the partition.
 *
 * A header whose write was cut short may read right once and wrong later. Half-way through an install that would leave
 * the board with nothing, so each attempt first writes a copy of the pages that it has checked. The copy goes to a
 * blank slot, since the SST26 must not be programmed twice. */
#ifndef HN70AP_HEADER_COPIES_H
#define HN70AP_HEADER_COPIES_H

#include "update/update.h"

/* Clears each bit of the loaded pages that is clear in a copy, and counts the copies. A torn write only ever leaves
 * too many bits set, so one whole copy among them makes the pages right. The result still has to be checked. */
void header_copies_merge(struct update *update);

/* Does nothing once the slots are used up. */
void header_copies_add(struct update *update);

#endif
