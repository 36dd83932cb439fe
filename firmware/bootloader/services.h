/* What applications may call in the bootloader, through hn70ap.h. It runs on their stack and clock. */
#ifndef HN70AP_SERVICES_H
#define HN70AP_SERVICES_H

/* 0 if the firmware is confirmed. */
int service_confirm(void);

#endif
