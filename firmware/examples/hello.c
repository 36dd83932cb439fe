/* Says its version and idles. Built twice, as 1.0 and as 1.1. */
#include "example.h"
#include "hn70ap.h"

#ifndef MINOR
#define MINOR 0
#endif

#define QUOTED(text) #text
#define TEXT(number) QUOTED(number)

HN70AP_IMAGE(1, MINOR, 0, 0, 0);

void example_main(void)
{
    example_print("hello from firmware 1." TEXT(MINOR));
    for (;;) {
        hn70ap_feed_watchdog();
    }
}
