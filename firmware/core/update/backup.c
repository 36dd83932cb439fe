#include "update/backup.h"

#include "base/bytes.h"
#include "base/log.h"
#include "base/port.h"
#include "build.h"
#include "chips/nor.h"
#include "chips/sectors.h"
#include "image/provisioned.h"
#include "memory_map.h"
#include "state/counter.h"
#include "state/proposals.h"
#include "state/secret.h"
#include "update/encryption.h"

#define READINGS 3U

OUT_OF_LINE static void locate(struct flash_copy *copy, uint32_t sectors)
{
    sectors &= sectors_writable(); /* they may come from the journal, which may name any */
    uint32_t size = sectors_size(sectors);
    *copy = (struct flash_copy){.sectors = sectors, .offset = PARTITION_SIZE - size, .size = size};
}

/* A board without keys runs anybody's bytes, so a secret would protect nothing there. */
static bool needs_secret(void)
{
    const struct boot_block *block = (const void *)port_memory(BOOT_BLOCK_ADDRESS);
    return block->key_count != 0 || !MAY_LACK_KEYS;
}

static const uint8_t *find_secret(void)
{
    if (MAKES_SECRET) {
        return secret_find();
    }
    return provisioned_has_secret() ? provisioned()->secret : NULL;
}

/* The old firmware may never have been signed, so the board vouches for the copy itself: whoever can write the SPI
 * flash cannot make a seal without the secret. The counter floor voids a copy kept from before a confirmed counter.
 * The input has a fixed length, so a plain hash serves as the MAC. */
bool backup_seal(const struct flash_copy *copy, uint8_t seal[SEAL_SIZE])
{
    struct {
        uint32_t counter_floor;
        uint32_t sectors;
        uint8_t secret[SECRET_SIZE];
        uint8_t content[SHA256_SIZE];
#if !MAKES_SECRET
        uint8_t chip_id[UNIQUE_ID_SIZE];
#endif
    } message = {.counter_floor = counter_floor(), .sectors = copy->sectors};
    if (needs_secret()) {
        const uint8_t *secret = find_secret();
        if (secret == NULL) {
            return false;
        }
        bytes_copy(message.secret, secret, SECRET_SIZE);
    }
#if !MAKES_SECRET
    /* All boards that got one file share its secret. With the chip's id, no copy is good on another board. */
    bytes_copy(message.chip_id, port_memory(UNIQUE_ID_ADDRESS), UNIQUE_ID_SIZE);
#endif
    bytes_copy(message.content, copy->sha256, SHA256_SIZE);
    uint8_t digest[SHA256_SIZE];
    sha256_of((const uint8_t *)&message, sizeof message, digest);
    bytes_copy(seal, digest, SEAL_SIZE);
    return true;
}

/* In constant time: a comparison that stopped early would let a forger find the seal byte by byte. */
static bool seal_matches(const struct flash_copy *copy, const uint8_t claimed[SEAL_SIZE])
{
    uint8_t expected[SEAL_SIZE];
    if (!backup_seal(copy, expected)) {
        return false;
    }
    uint32_t difference = 0;
    for (uint32_t i = 0; i < SEAL_SIZE; i++) {
        difference |= (uint32_t)expected[i] ^ claimed[i];
    }
    return difference == 0;
}

void backup_prepare(struct flash_copy *copy, uint32_t sectors)
{
    if (MAKES_SECRET && needs_secret()) {
        secret_ensure();
    }
    locate(copy, sectors);
}

void backup_erase(const struct flash_copy *copy, uint32_t staged_end)
{
    /* A block is erased much sooner than its sectors, so start at a block's edge unless the image is in the way. */
    uint32_t block = copy->offset / NOR_BLOCK * NOR_BLOCK;
    for (uint32_t offset = block >= staged_end ? block : copy->offset; offset < PARTITION_SIZE;) {
        offset = nor_erase(offset);
        nor_wait();
    }
}

static void hash_internal_flash(struct flash_copy *copy)
{
    struct sha256 hash;
    sha256_start(&hash);
    FOR_EACH_SECTOR (sector, copy->sectors) {
        sha256_update(&hash, port_memory(sector_address(sector)), sector_size(sector));
    }
    sha256_finish(&hash, copy->sha256);
}

static bool write_encrypted(const struct flash_copy *copy, uint32_t offset, const uint8_t *bytes, uint32_t size)
{
    for (const uint8_t *end = bytes + size; bytes != end; bytes += NOR_PAGE, offset += NOR_PAGE) {
        uint8_t page[NOR_PAGE];
        bytes_copy(page, bytes, sizeof page);
        encryption_apply(copy->nonce, offset - copy->offset, page, sizeof page);
        if (!nor_write(offset, page, sizeof page)) {
            return false;
        }
    }
    return true;
}

/* It stops at a chip that stays busy. Reading back shows that, like any other failure. */
static void write_copy(const struct flash_copy *copy, uint32_t staged_end)
{
    backup_erase(copy, staged_end);
    uint32_t offset = copy->offset;
    FOR_EACH_SECTOR (sector, copy->sectors) {
        uint32_t size = sector_size(sector);
        const uint8_t *bytes = port_memory(sector_address(sector));
        if (!(WITH_ENCRYPTION ? write_encrypted(copy, offset, bytes, size) : nor_write(offset, bytes, size))) {
            return;
        }
        offset += size;
    }
}

/* The sectors of a copy that the manager says it has finished. A later attempt must not go by that: the first may have
 * written over the copy, and left weak cells in it. */
static uint32_t offered_sectors(const struct update *update)
{
    uint32_t offer;
    nor_read(PARTITION_COPY_OFFER, &offer, sizeof offer);
    return update->copy.is_first_attempt ? ~offer : 0;
}

/* The seal is the nonce, so it comes first. */
static void save_encrypted(struct flash_copy *copy, const struct update *update, uint8_t seal[SEAL_SIZE])
{
    backup_prepare(copy, update->copy.changed);
    hash_internal_flash(copy);
    copy->nonce = seal;
    if (backup_seal(copy, seal)) {
        write_copy(copy, update->image.staged_end);
    }
    flash_copy_survey(copy);
}

static void save_plain(struct flash_copy *copy, const struct update *update)
{
    backup_prepare(copy, offered_sectors(update));
    flash_copy_survey(copy);
    if ((copy->changed | (update->copy.changed & ~copy->sectors)) != 0) {
        locate(copy, update->copy.changed);
        write_copy(copy, update->image.staged_end);
        flash_copy_survey(copy);
    }
}

bool backup_save(struct journal *journal, const struct update *update)
{
    struct record *now = &journal->now;
    log_line(LOG_SAVING);
    /* An earlier attempt may have left a weak record that vouches for the copy which is about to be erased. */
    journal_begin_attempt(journal);
    proposals_reinforce(now);
    struct flash_copy copy;
    if (WITH_ENCRYPTION) {
        save_encrypted(&copy, update, now->seal);
    } else {
        save_plain(&copy, update);
    }
    now->saved_sectors = copy.sectors & 0xFFFFFFU;
    /* A locked block keeps its old bytes. A seal over those would vouch for code that the board never held. */
    return copy.changed == 0 && backup_seal(&copy, now->seal);
}

bool backup_survey(struct flash_copy *copy, const struct record *now)
{
    locate(copy, now->saved_sectors);
    if (WITH_ENCRYPTION) {
        copy->nonce = now->seal;
    }
    for (uint32_t reading = 0; reading < READINGS; reading++) {
        flash_copy_survey(copy);
        if (seal_matches(copy, now->seal)) {
            return true;
        }
    }
    return false;
}

bool backup_is_in_place(const struct record *now)
{
    struct flash_copy copy;
    locate(&copy, now->saved_sectors);
    hash_internal_flash(&copy);
    return seal_matches(&copy, now->seal);
}

enum reason backup_restore(struct journal *journal)
{
    struct flash_copy copy;
    return backup_survey(&copy, &journal->now) ? flash_copy_apply(&copy, journal) : REASON_COPY_DAMAGED;
}
