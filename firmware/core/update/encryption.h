/* What keeps plain firmware out of the SPI flash. Each text there has its own nonce, under the one fleet key:
 *
 *   an image's payload or patch   from its trailer, which `pack` works out from the text
 *   an expanded delta             the start of the payload's SHA-256, encrypted under the patch's nonce
 *   a rollback copy               the start of its seal, which is a hash over the text */
#ifndef HN70AP_ENCRYPTION_H
#define HN70AP_ENCRYPTION_H

#include <stdint.h>

/* A position in a key stream. */
#define BEYOND_ANY_TEXT 0x80000000U

/* Encrypts or decrypts. With a null nonce, or in a build that does not encrypt, the text is plain and stays so. */
void encryption_apply(const uint8_t *nonce, uint32_t position, void *data, uint32_t length);

/* Stands for the bytes, in RAM only. It is short, but without the key nobody can look for other bytes that have it. */
uint32_t encryption_tag(const uint8_t *data, uint32_t length);

#endif
