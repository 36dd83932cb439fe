/* What a power cut leaves behind, step by step:
 *
 *   step                    with sector 1                       without (a partial image)
 *   survey                  old firmware, bootable              the same
 *   block                   vectors zero                        guard raised
 *   erase, program, verify  vectors erased, or held by a bit    guard raised
 *   release                 new firmware, bootable              the same
 *
 * Both ends are writes of a single bit. In between, the next boot surveys again and goes on. */
#include "transfer.h"

#include "application.h"
#include "bytes.h"
#include "crc32.h"
#include "guard.h"
#include "memory_map.h"
#include "port.h"
#include "sectors.h"
#include "sst26.h"

#define VECTORS (1U << VECTOR_SECTOR)
#define ATTEMPTS 3U

/* One sector's share of a transfer. */
struct share {
    uint32_t address;
    uint32_t offset;
    uint32_t size;
    uint32_t blank; /* bytes after those */
};

static struct share share_of(const struct transfer *transfer, uint32_t sector)
{
    uint32_t before = min_u32(sectors_size(transfer->sectors & ((1U << sector) - 1)), transfer->size);
    uint32_t size = min_u32(sector_size(sector), transfer->size - before);
    return (struct share){sector_address(sector), transfer->offset + before, size, sector_size(sector) - size};
}

static bool rest_is_blank(const struct share *share)
{
    return bytes_blank(port_memory(share->address) + share->size, share->blank);
}

void transfer_survey(struct transfer *transfer)
{
    struct sha256 hash;
    sha256_start(&hash);
    transfer->crc = 0;
    transfer->changed = 0;
    FOR_EACH_SECTOR (sector, transfer->sectors) {
        struct share share = share_of(transfer, sector);
        bool same = true;
        struct sst26_stream stream;
        sst26_stream_open(&stream, share.offset, share.size);
        for (const uint8_t *held = port_memory(share.address); sst26_stream_next(&stream); held += stream.length) {
            sha256_update(&hash, stream.data, stream.length);
            if (transfer->wants_crc) {
                transfer->crc = crc32_update(transfer->crc, stream.data, stream.length);
            }
            same = same && bytes_equal(held, stream.data, stream.length);
        }
        if (!same || !rest_is_blank(&share)) {
            transfer->changed |= 1U << sector | (transfer->sectors & VECTORS);
        }
    }
    sha256_finish(&hash, transfer->sha256);
}

static void rewrite_sector(const struct transfer *transfer, uint32_t sector, uint32_t *stack_pointer)
{
    struct share share = share_of(transfer, sector);
    port_leds(LED_ORANGE | (sector % 2 != 0 ? LED_ACTIVITY : 0));
    port_flash_erase(sector);
    struct sst26_stream stream;
    sst26_stream_open(&stream, share.offset, share.size);
    for (uint32_t address = share.address; sst26_stream_next(&stream); address += stream.length) {
        uint32_t *words = (uint32_t *)(void *)stream.data;
        if (address == APP_START) {
            *stack_pointer = words[0];
            words[0] |= APPLICATION_HOLD_BIT;
        }
        port_flash_program(address, words, (stream.length + 3) / 4);
    }
}

/* Hashes internal flash as it will be once the stack pointer is released. */
static bool verify(const struct transfer *transfer, uint32_t stack_pointer)
{
    struct sha256 hash;
    sha256_start(&hash);
    bool good = true;
    FOR_EACH_SECTOR (sector, transfer->sectors) {
        struct share share = share_of(transfer, sector);
        const uint8_t *held = port_memory(share.address);
        uint32_t stand_in = sector == VECTOR_SECTOR ? sizeof stack_pointer : 0;
        sha256_update(&hash, (const uint8_t *)&stack_pointer, stand_in);
        sha256_update(&hash, held + stand_in, share.size - stand_in);
        good = good && rest_is_blank(&share);
        port_watchdog_feed();
    }
    uint8_t digest[SHA256_SIZE];
    sha256_finish(&hash, digest);
    return good && bytes_equal(digest, transfer->sha256, sizeof digest);
}

static bool rewrite(const struct transfer *transfer)
{
    bool with_vectors = (transfer->changed & VECTORS) != 0;
    if (!with_vectors) {
        guard_set(true);
    } else if (!application_disable()) {
        return false;
    }
    uint32_t stack_pointer = 0;
    FOR_EACH_SECTOR (sector, transfer->changed) {
        rewrite_sector(transfer, sector, &stack_pointer);
    }
    if (!verify(transfer, stack_pointer)) {
        return false;
    }
    if (!with_vectors) {
        return true;
    }
    port_flash_program(APP_START, &stack_pointer, 1);
    return bytes_le32(port_memory(APP_START)) == stack_pointer;
}

bool transfer_apply(const struct transfer *transfer)
{
    for (uint32_t attempt = 0; attempt < ATTEMPTS; attempt++) {
        if (transfer->changed == 0 || rewrite(transfer)) {
            guard_set(false);
            return true;
        }
    }
    return false;
}
