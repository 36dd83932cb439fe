/* The update in the partition, and every check that it must pass before anything is erased. */
#ifndef HN70AP_UPDATE_H
#define HN70AP_UPDATE_H

#include "image/image.h"
#include "update/flash_copy.h"

struct update {
    struct image image;
    uint32_t header_copies; /* how many are in the partition, whole or torn */
    uint32_t copied_bytes;  /* how many of their bytes are not blank */
    struct flash_copy copy;
    uint8_t header_pages[HEADER_PAGES_SIZE];
    struct trailer trailer;
    uint8_t expansion_nonce[CHACHA20_NONCE_SIZE];
};

/* Reads the header pages of the staged update. False if there is none. */
bool update_load(struct update *update);

/* All the checks, after header_copies_merge. Expands a delta, and prepares the copy into internal flash. */
enum reason update_check(struct update *update);

/* The same in the steps of an upload, with no expansion. First header, signature, product and security counter. */
enum reason update_check_header(struct update *update);
enum reason update_check_bases(const struct update *update);
enum reason update_check_stored(struct update *update);

/* Leaves no update staged. */
void update_wipe(void);

#endif
