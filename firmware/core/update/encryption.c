#include "update/encryption.h"

#include "base/bytes.h"
#include "base/port.h"
#include "build.h"
#include "crypto/chacha20.h"
#include "crypto/sha256.h"
#include "image/signature.h"
#include "memory_map.h"

void encryption_apply(const uint8_t *nonce, uint32_t position, void *data, uint32_t length)
{
    if (WITH_ENCRYPTION && nonce != NULL) {
        const struct boot_block *block = (const void *)port_memory(BOOT_BLOCK_ADDRESS);
        chacha20_apply(block->fleet_key, nonce, position, data, length);
    }
}

uint32_t encryption_tag(const uint8_t *data, uint32_t length)
{
    uint32_t digest[SHA256_SIZE / 4];
    sha256_of(data, length, (uint8_t *)digest);
    encryption_apply((const uint8_t *)&digest[1], 0, digest, sizeof digest[0]);
    return digest[0];
}
