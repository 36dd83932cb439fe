#include "update/expansion.h"

#include "base/bytes.h"
#include "base/scratch.h"
#include "build.h"
#include "chips/nor.h"
#include "memory_map.h"
#include "update/encryption.h"

#include <stddef.h>

#define EXPANSION scratch_shared.expansion

/* Only with encryption. */
static struct {
    const uint8_t *patch_nonce;
    const uint8_t *payload_nonce;
    uint32_t stored_size;
    uint32_t misread; /* not 0 once a page of the patch has not matched its tag */
} cipher;

_Static_assert(!WITH_ENCRYPTION || DELTA_PATCH_PAGE == NOR_CHUNK, "each page of the patch has one tag");

/* A patch that reads differently from the one that was surveyed would give another text under the same key stream. So
 * nothing is written from then on, and the payload fails its check. */
void delta_port_read(struct delta_decoder *decoder, uint32_t patch_offset, uint8_t *data, uint32_t length)
{
    (void)decoder;
    if (WITH_ENCRYPTION) {
        length = min_u32(cipher.stored_size - patch_offset, NOR_CHUNK); /* the tags cover the trailer too */
    }
    nor_read(PARTITION_PAYLOAD + patch_offset, data, length);
    if (WITH_ENCRYPTION) {
        cipher.misread |= encryption_tag(data, length) ^ scratch_tags[patch_offset / NOR_CHUNK];
        encryption_apply(cipher.patch_nonce, patch_offset, data, length);
    }
}

void delta_port_write(struct delta_decoder *decoder, uint32_t output_offset, const uint8_t *data, uint32_t length)
{
    if (WITH_ENCRYPTION && cipher.misread != 0) {
        return;
    }
    /* The data is the decoder's page, which it does not read again. */
    encryption_apply(cipher.payload_nonce, output_offset, decoder->output_page, length);
    uint32_t offset = EXPANSION.offset + output_offset;
    if (offset == EXPANSION.erased) {
        EXPANSION.erased = nor_erase(offset);
    }
    nor_write(offset, data, length);
}

OUT_OF_LINE bool expansion_run(const struct image *image, const uint8_t *patch_nonce, const uint8_t *payload_nonce)
{
    uint32_t trailer_size = patch_nonce == NULL ? 0 : TRAILER_SIZE;
    if (WITH_ENCRYPTION) {
        if (image->stored.size < trailer_size) {
            return false;
        }
        cipher.patch_nonce = patch_nonce;
        cipher.payload_nonce = payload_nonce;
        cipher.stored_size = image->stored.size;
        cipher.misread = 0;
    }
    const struct base *base = &image->delta_base;
    const struct delta_job job = {
        .base = base->length == 0 ? NULL : port_memory(base->address),
        .base_size = base->length,
        .patch_size = image->stored.size - trailer_size,
        .output_size = image->payload.size,
    };
    EXPANSION.offset = image->payload.offset;
    EXPANSION.erased = image->payload.offset;
    return delta_expand(&EXPANSION.decoder, &job);
}
