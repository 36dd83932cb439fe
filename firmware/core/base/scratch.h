/* The large buffers. They share one piece of RAM, since the decoder needs nearly all that the bootloader may use. */
#ifndef HN70AP_SCRATCH_H
#define HN70AP_SCRATCH_H

#include "base/port.h"
#include "delta/delta.h"

/* One SHA-256 state for each KiB of the update partition. */
#define SCRATCH_NOTES 2048U

/* A delta is expanded before its payload is surveyed, and never while recovery listens. */
union scratch {
    struct {
        uint32_t notes[SCRATCH_NOTES][8];
        volatile uint8_t uart_backlog[PORT_UART_BACKLOG];
    } buffers;
    struct {
        uint32_t offset; /* of the payload in the partition */
        uint32_t erased; /* the offset up to which the partition is ready */
        struct delta_decoder decoder;
    } expansion;
};

extern union scratch scratch_shared;

/* Only with encryption. The decoder overwrites the notes, so a patch's survey also leaves a short tag for each KiB. */
extern uint32_t scratch_tags[SCRATCH_NOTES];

#endif
