/* Installs on trial and confirms itself, with no update manager. */
#include "example.h"
#include "hn70ap.h"

HN70AP_IMAGE(1, 2, 0, HN70AP_TRIAL, 0);

void example_main(void)
{
    example_print("hello from firmware 1.2");
    /* Real firmware first proves that it can do its job and be reached for the next update. */
    example_print(hn70ap_confirm() == 0 ? "firmware 1.2 confirmed itself" : "firmware 1.2 could not confirm itself");
    for (;;) {
        hn70ap_feed_watchdog();
    }
}
