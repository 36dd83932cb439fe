#include "image/signature.h"

#include "base/bytes.h"
#include "crypto/sha256.h"

#define KEY_HINT_SIZE 4U

struct signature_block {
    uint8_t magic[4];
    uint8_t key_hint[KEY_HINT_SIZE];
    uint8_t signature[P256_SIGNATURE_SIZE];
};

bool boot_block_present(const struct boot_block *block)
{
    static const uint8_t magic[] = BOOT_BLOCK_MAGIC;
    return bytes_equal(block->magic, magic, sizeof magic) && block->format == BOOT_BLOCK_FORMAT;
}

enum reason signature_check(const struct boot_block *block, const uint8_t pages[HEADER_PAGES_SIZE])
{
    const struct signature_block *found = (const struct signature_block *)(pages + HEADER_SIZE);
    if (bytes_le32(found->magic) != bytes_le32((const uint8_t *)"SIG1")) {
        return REASON_UNSIGNED;
    }
    uint8_t digest[SHA256_SIZE];
    sha256_of(pages, HEADER_SIZE, digest);
    for (uint32_t i = 0; i < BOOT_BLOCK_KEYS && i < block->key_count; i++) {
        const uint8_t *key = block->keys[i];
        if (bytes_le32(key) == bytes_le32(found->key_hint) && p256_verify(key, digest, found->signature)) {
            return REASON_NONE;
        }
    }
    return REASON_WRONG_SIGNATURE;
}
