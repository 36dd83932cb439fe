/* Answers the frames of the serial protocol. docs/serial-protocol.md is the reference. */
#ifndef HN70AP_PROTOCOL_H
#define HN70AP_PROTOCOL_H

#include "recovery/stager.h"

#define PROTOCOL_DATA_LIMIT 4096U
#define PROTOCOL_FRAME_LIMIT (5U + PROTOCOL_DATA_LIMIT)

/* All zeros at the start. */
struct session {
    uint32_t file_offset; /* these two serve the original write command */
    uint32_t sequence_due;
    bool ended;
    struct stager stager;
};

void protocol_handle(struct session *session, const uint8_t *frame, uint32_t size);
void protocol_handle_damaged(const struct session *session, const uint8_t *frame, uint32_t size);

#endif
