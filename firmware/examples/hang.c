/* A bad release: it starts and then hangs, so that a trial ends in a rollback. */
#include "example.h"
#include "hn70ap.h"

HN70AP_IMAGE(2, 0, 0, 0, 0);

void example_main(void)
{
    example_print("hello from firmware 2.0, which now hangs");
    __asm__ volatile("cpsid i");
    for (;;) {
    }
}
