/* Marks internal flash as half-programmed where the vector table cannot: while a partial image is written. */
#ifndef HN70AP_GUARD_H
#define HN70AP_GUARD_H

#include <stdbool.h>

bool guard_is_raised(void);

/* Does nothing once the guard's bits are used up. */
void guard_set(bool raised);

#endif
