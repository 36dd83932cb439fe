/* Marks internal flash as half-programmed where the vector table cannot: while a partial image is written.
 * A board that does not use its one-time area has no mark: see update/partial.c. */
#ifndef HN70AP_UNFINISHED_MARK_H
#define HN70AP_UNFINISHED_MARK_H

#include <stdbool.h>

bool unfinished_mark_is_raised(void);

/* Does nothing once the mark's bits are used up. */
void unfinished_mark_set(bool raised);

/* If the mark is raised, tries whether the OTP area still takes writes. If not, the mark is ignored until the next
 * reset, or no image could ever boot again. Each try uses up one of 32 bits, and after those the mark always counts. */
void unfinished_mark_test(void);

#endif
