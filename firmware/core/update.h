/* The update in the partition, and every check that it must pass before anything is erased. */
#ifndef HN70AP_UPDATE_H
#define HN70AP_UPDATE_H

#include "image.h"
#include "transfer.h"

struct update {
    uint8_t head[IMAGE_HEAD_SIZE];
    struct image image;
    struct transfer transfer;
};

/* Reads the head. False if no update is staged. */
bool update_load(struct update *update);

/* Header, signature and security counter. */
enum reason update_check_head(struct update *update);

enum reason update_check_base(const struct update *update);

/* Reads the whole payload, and prepares the transfer. */
enum reason update_check_payload(struct update *update);

/* Leaves no update staged. */
void update_wipe(void);

#endif
