/* Expands a delta's patch into its payload, within the update partition. Internal flash is only read. */
#ifndef HN70AP_EXPANSION_H
#define HN70AP_EXPANSION_H

#include "image/image.h"

/* False if the decoder turns the patch down. Either way, the result is not to be trusted before it is hashed.
 * The patch must be what was surveyed last. Its nonce is null if it is plain. */
bool expansion_run(const struct image *image, const uint8_t *patch_nonce, const uint8_t *payload_nonce);

#endif
