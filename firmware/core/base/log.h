/* Lines on the console. None contains a tilde, which a host would take for the start of a frame. */
#ifndef HN70AP_LOG_H
#define HN70AP_LOG_H

#include "base/reason.h"

#include <stdint.h>

/* In a text, each of these takes one byte and is printed as its phrase. Sector 0 has no room to repeat them. */
#define LOG_BOOT "\x80"            /* "boot: " */
#define LOG_FIRMWARE "\x81"        /* "firmware" */
#define LOG_ROLLBACK_COPY "\x82"   /* "rollback copy" */
#define LOG_WRITE_PROTECTED "\x83" /* "write-protected" */
#define LOG_DAMAGED "\x84"         /* "damaged" */

/* In the text, '#' stands for the value in decimal and '@' for the value as a version. */
void log_text(const char *text, uint32_t value);

/* Whole lines that start with "boot: ". */
void log_value(const char *text, uint32_t value);
void log_line(const char *text);

/* A whole line: the start, then the reason in words. */
void log_reason(const char *start, enum reason reason, uint32_t detail);

#endif
