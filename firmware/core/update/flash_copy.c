/* What a power cut leaves behind, step by step:
 *
 *   step                    with sector 1                       without (a partial image)
 *   survey                  old firmware, bootable              the same
 *   block                   vectors zero                        unfinished-install mark raised
 *   erase, program, verify  vectors erased, or held by a bit    mark raised
 *   release                 new firmware, bootable              the same
 *
 * Both ends are writes of a single bit. In between, the next boot surveys again and goes on. A cell that the cut left
 * half-way may read right in that survey and wrong later. So a resumed copy takes every step again: it erases sector 1,
 * and programs the other sectors even if they seem to be done.
 *
 * On a board without the mark, a partial image zeroes the vectors too, and leaves them so. partial.c releases them. */
#include "update/flash_copy.h"

#include "base/bytes.h"
#include "base/port.h"
#include "base/scratch.h"
#include "build.h"
#include "chips/nor.h"
#include "chips/sectors.h"
#include "chips/supply.h"
#include "crypto/crc32.h"
#include "memory_map.h"
#include "state/application.h"
#include "state/unfinished_mark.h"
#include "update/encryption.h"

#define ATTEMPTS 3U

/* So many bytes of a sector may stay wrong where that does no harm. More would be no bad cell, but a failed write. */
#define MOST_BAD_BYTES 16U

/* A signal that has been good is worth a long wait. One that is low from the start may be broken, and brown-out level
 * 3 stops the processor before a write could suffer. A board that leaves its option bytes alone lacks that level. */
#define PATIENCE_MS (5U * 60U * 1000U)
#define FIRST_PATIENCE_MS (board.protects_bootloader ? 5000U : PATIENCE_MS)

/* The state of the survey's hash after each chunk of the partition. Programming reads the SPI flash a second time,
 * and a chunk that then hashes differently is never written. */
#define NOTES scratch_shared.buffers.notes
_Static_assert(SCRATCH_NOTES == PARTITION_SIZE / NOR_CHUNK, "a note for each chunk");

/* One sector's share of a copy. */
struct share {
    uint32_t address;
    uint32_t offset;
    uint32_t size;
    uint32_t blank; /* bytes after those */
};

struct writer {
    struct flash_copy *copy;
    uint32_t stack_pointer;

    /* In the sector that is being written. */
    uint32_t bad_bytes;
    uint32_t flaws; /* those of them that lie in the firmware, and not in the blank rest behind it */
};

static struct share share_of(const struct flash_copy *copy, uint32_t sector)
{
    uint32_t before = min_u32(sectors_size(copy->sectors & ((1U << sector) - 1)), copy->size);
    uint32_t room = sector_size(sector);
    uint32_t size = min_u32(room, copy->size - before);
    return (struct share){sector_address(sector), copy->offset + before, size, room - size};
}

OUT_OF_LINE static bool rest_is_blank(const struct share *share)
{
    return bytes_blank(port_memory(share->address) + share->size, share->blank);
}

/* Decrypts and hashes a chunk, and returns the note that belongs to it. The last chunk finishes the hash. */
OUT_OF_LINE static uint32_t *absorb(struct flash_copy *copy, struct sha256 *hash, const struct nor_stream *stream)
{
    uint32_t *note = NOTES[(copy->offset + hash->length) / NOR_CHUNK];
    encryption_apply(copy->nonce, hash->length, stream->data, stream->length);
    sha256_update(hash, stream->data, stream->length);
    if (hash->length == copy->size) {
        sha256_finish(hash, copy->sha256);
    }
    return note;
}

/* The sector of the vectors, unless the mark stands in for it. */
static uint32_t vectors_to_block(const struct flash_copy *copy)
{
    return USES_OTP ? copy->sectors & VECTORS : VECTORS;
}

void flash_copy_survey(struct flash_copy *copy)
{
    struct sha256 hash;
    sha256_start(&hash);
    copy->crc = 0;
    copy->changed = 0;
    FOR_EACH_SECTOR (sector, copy->sectors) {
        struct share share = share_of(copy, sector);
        bool same = true;
        struct nor_stream stream;
        nor_stream_open(&stream, share.offset, share.size);
        for (const uint8_t *held = port_memory(share.address); nor_stream_next(&stream); held += stream.length) {
            if (WITH_ENCRYPTION && copy->nonce == NULL) {
                scratch_tags[hash.length / NOR_CHUNK] = encryption_tag(stream.data, stream.length);
            }
            bytes_copy(absorb(copy, &hash, &stream), hash.state, sizeof hash.state);
            if (copy->wants_crc) {
                copy->crc = crc32_update(copy->crc, stream.data, stream.length);
            }
            same = same && bytes_equal(held, stream.data, stream.length);
            if (!bytes_blank(stream.data, stream.length)) {
                copy->filled |= 1U << sector;
            }
            supply_watch();
        }
        if (!same || !rest_is_blank(&share)) {
            copy->changed |= 1U << sector | vectors_to_block(copy);
        }
    }
}

bool flash_copy_meets_protection(const struct flash_copy *copy)
{
    return (copy->changed & port_flash_protected()) != 0;
}

/* An image says where its firmware ends. In a rollback copy, that is after the last byte that is not blank. */
static void count_bad_bytes(struct writer *writer, const uint8_t *held, const uint8_t *wanted, uint32_t length)
{
    for (uint32_t i = 0; i < length; i++) {
        writer->bad_bytes += held[i] != wanted[i];
        if (wanted[i] != 0xFF || writer->copy->wants_crc) {
            writer->flaws = writer->bad_bytes;
        }
    }
}

static void program_chunk(struct writer *writer, uint32_t address, const struct nor_stream *stream)
{
    uint32_t *words = (uint32_t *)(void *)stream->data;
    if (address == APP_START) {
        writer->stack_pointer = words[0];
        words[0] |= APPLICATION_HOLD_BIT;
    }
    port_flash_program(address, words, (stream->length + 3) / 4);
    if (writer->bad_bytes != 0 || !bytes_equal(port_memory(address), words, stream->length)) {
        count_bad_bytes(writer, port_memory(address), stream->data, stream->length);
    }
}

/* False if the sector is far from right. */
static bool program_sector(struct writer *writer, uint32_t sector)
{
    struct flash_copy *copy = writer->copy;
    struct share share = share_of(copy, sector);
    struct sha256 hash;
    sha256_start(&hash);
    hash.length = share.offset - copy->offset;
    if (hash.length != 0) {
        bytes_copy(hash.state, NOTES[share.offset / NOR_CHUNK - 1], sizeof hash.state);
    }
    writer->bad_bytes = 0;
    writer->flaws = 0;
    struct nor_stream stream;
    nor_stream_open(&stream, share.offset, share.size);
    for (uint32_t address = share.address; nor_stream_next(&stream); address += stream.length) {
        bool as_surveyed = bytes_equal(absorb(copy, &hash, &stream), hash.state, sizeof hash.state);
        if (!as_surveyed || !supply_permits_writing()) {
            writer->bad_bytes += NOR_CHUNK;
        } else if (writer->bad_bytes <= MOST_BAD_BYTES) {
            program_chunk(writer, address, &stream);
        }
    }
    if (!rest_is_blank(&share)) {
        const uint8_t *rest = port_memory(share.address) + share.size;
        for (uint32_t i = 0; i < share.blank; i++) {
            writer->bad_bytes += rest[i] != 0xFF;
        }
    }
    return writer->bad_bytes <= MOST_BAD_BYTES;
}

/* An attempt that the supply has spoilt does not count. */
static bool write_sector(struct writer *writer, uint32_t sector)
{
    struct flash_copy *copy = writer->copy;
    /* Only an erase can settle a sector that reads as blank after a torn erase. */
    bool erase = ((copy->changed | ~copy->filled) >> sector & 1U) != 0;
    port_leds(LED_ORANGE | (sector % 2 != 0 ? LED_ACTIVITY : 0));
    for (uint32_t attempts = 0;; erase = true) {
        supply_await(PATIENCE_MS);
        if (erase) {
            port_flash_erase(sector);
        }
        bool is_near = program_sector(writer, sector);
        if (!supply_permits_writing()) {
            continue;
        }
        if (is_near && writer->flaws == 0) {
            return true;
        }
        if (++attempts == ATTEMPTS) {
            copy->is_flawed = true;
            return is_near && copy->accepts_flaws;
        }
    }
}

static bool write_sectors(struct flash_copy *copy, uint32_t sectors)
{
    struct writer writer = {.copy = copy};
    bool holds_vectors = (sectors & VECTORS) != 0;
    if (holds_vectors || !USES_OTP) {
        copy->changed |= VECTORS;
        if (!application_disable()) {
            return false;
        }
    } else {
        unfinished_mark_set(true);
    }
    FOR_EACH_SECTOR (sector, sectors) {
        if (!write_sector(&writer, sector)) {
            return false;
        }
    }
    /* These last bits are programmed again if the supply has dipped under them. */
    do {
        supply_await(PATIENCE_MS);
        unfinished_mark_set(false);
        if (holds_vectors) {
            port_flash_program_word(APP_START, writer.stack_pointer);
        }
    } while (!supply_permits_writing());
    unfinished_mark_test();
    return !holds_vectors || bytes_le32(port_memory(APP_START)) == writer.stack_pointer;
}

enum reason flash_copy_apply(struct flash_copy *copy, struct journal *journal)
{
    if (flash_copy_meets_protection(copy)) {
        return REASON_WRITE_PROTECTED;
    }
    uint32_t sectors = copy->changed;
    if (!USES_OTP && (copy->sectors & VECTORS) == 0) {
        sectors &= copy->sectors; /* such a copy is never resumed, but undone and begun again */
    } else if (!application_bootable() || !copy->is_first_attempt) {
        sectors |= copy->sectors & ~copy->untouched & ~port_flash_protected();
    }
    /* A rollback copy of no sectors, played back, must not declare an interrupted install finished. */
    if (sectors == 0) {
        return REASON_NONE;
    }
    supply_await(FIRST_PATIENCE_MS);
    journal_begin_attempt(journal);
    return write_sectors(copy, sectors) ? REASON_NONE : REASON_FLASH_FAILED;
}
