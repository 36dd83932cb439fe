/* Checks an image's signature against the keys in the bootloader's sector. */
#ifndef HN70AP_SIGNATURE_H
#define HN70AP_SIGNATURE_H

#include "base/reason.h"
#include "crypto/p256.h"

#define HEADER_SIZE 256U
#define HEADER_PAGES_SIZE 512U
#define BOOT_BLOCK_MAGIC                                                                                               \
    {                                                                                                                  \
        'H', 'N', '7', '0', 'B', 'O', 'O', 'T'                                                                         \
    }
#define BOOT_BLOCK_FORMAT 1U
#define BOOT_BLOCK_KEYS 4U
#define BOOTLOADER_MINOR_VERSION 2U

/* At a fixed place in the bootloader binary, where `hn70ap provision` fills it in. */
struct boot_block {
    uint8_t magic[8];
    uint8_t format;
    uint8_t key_count;
    uint8_t minor_version;
    uint8_t build_flags;
    uint32_t confirm_service;
    uint8_t fleet_key[32]; /* in a build that encrypts. Bootloader 1.0 has its sealing secret here */
    uint8_t keys[BOOT_BLOCK_KEYS][P256_KEY_SIZE];
};

/* False for another bootloader's sector, which has no keys to read. */
bool boot_block_present(const struct boot_block *block);

/* REASON_NONE, REASON_UNSIGNED or REASON_WRONG_SIGNATURE. A block with no key accepts no image. */
enum reason signature_check(const struct boot_block *block, const uint8_t pages[HEADER_PAGES_SIZE]);

#endif
