#include "update/update.h"

#include "base/bytes.h"
#include "base/port.h"
#include "build.h"
#include "chips/nor.h"
#include "chips/sectors.h"
#include "image/provisioned.h"
#include "memory_map.h"
#include "state/application.h"
#include "state/counter.h"
#include "state/keys.h"
#include "update/encryption.h"
#include "update/expansion.h"

#define SIGNER_ID_OFFSET (HEADER_SIZE + 4U)

bool update_load(struct update *update)
{
    nor_read(0, update->header_pages, sizeof update->header_pages);
    return !bytes_blank(update->header_pages, HEADER_SIZE);
}

void update_wipe(void)
{
    nor_erase(0);
}

/* Since no key can retire itself, one always remains. Without the one-time area, none is retired. */
static enum reason check_signer(const struct update *update)
{
    uint32_t signer = keys_with_id(bytes_be32(update->header_pages + SIGNER_ID_OFFSET));
    if ((signer & keys_retired()) != 0) {
        return REASON_KEY_RETIRED;
    }
    return (signer & keys_with_id(update->image.retired_key)) != 0 ? REASON_RETIRES_ITSELF : REASON_NONE;
}

static enum reason check_signature(const struct update *update)
{
    const struct boot_block *block = (const void *)port_memory(BOOT_BLOCK_ADDRESS);
    if (MAY_LACK_KEYS && block->key_count == 0) {
        return REASON_NONE;
    }
    /* A signature reaches the payload only through its SHA-256. */
    if (update->image.payload.sha256 == NULL) {
        return REASON_UNSIGNED;
    }
    port_watchdog_feed();
    enum reason reason = signature_check(block, update->header_pages);
    return reason == REASON_NONE && USES_OTP ? check_signer(update) : reason;
}

static bool product_fits(const struct image *image)
{
    const uint8_t *own = port_memory(PRODUCT_ADDRESS);
    return own[0] == 0 || (image->product != NULL && bytes_equal(image->product, own, PRODUCT_SIZE));
}

enum reason update_check_header(struct update *update)
{
    enum reason reason = image_parse(&update->image, update->header_pages);
    if (reason == REASON_NONE) {
        reason = check_signature(update);
    }
    if (reason != REASON_NONE) {
        return reason;
    }
    return product_fits(&update->image) ? counter_check(&update->image) : REASON_WRONG_PRODUCT;
}

static bool flash_holds(const struct base *base)
{
    if (base->sha256 == NULL) {
        return true;
    }
    uint8_t digest[SHA256_SIZE];
    sha256_of(port_memory(base->address), base->length, digest);
    return bytes_equal(digest, base->sha256, sizeof digest);
}

enum reason update_check_bases(const struct update *update)
{
    if (!flash_holds(&update->image.base)) {
        return REASON_WRONG_BASE;
    }
    return flash_holds(&update->image.delta_base) ? REASON_NONE : REASON_WRONG_DELTA_BASE;
}

/* Reads the trailer of an encrypted image. */
static bool has_other_fleet_key(struct update *update)
{
    if (!WITH_ENCRYPTION || !update->image.is_encrypted) {
        return false;
    }
    struct trailer *trailer = &update->trailer;
    nor_read(PARTITION_PAYLOAD + update->image.stored.size - TRAILER_SIZE, trailer, TRAILER_SIZE);
    return trailer->fleet_key_id != provisioned()->fleet_key_id;
}

static const uint8_t *stored_nonce(const struct update *update)
{
    return WITH_ENCRYPTION && update->image.is_encrypted ? update->trailer.nonce : NULL;
}

/* A plain patch is expanded in cipher too, since it copies from the firmware that the board has. Nothing vouches for
 * the trailer as it was read. A false one expands to another text, so it must give another nonce as well. */
static const uint8_t *payload_nonce(struct update *update)
{
    if (!WITH_ENCRYPTION || !update->image.is_delta) {
        return stored_nonce(update);
    }
    bytes_copy(update->expansion_nonce, update->image.payload.sha256, CHACHA20_NONCE_SIZE);
    encryption_apply(stored_nonce(update), BEYOND_ANY_TEXT, update->expansion_nonce, CHACHA20_NONCE_SIZE);
    return update->expansion_nonce;
}

static enum reason survey(struct flash_copy *copy, const struct content *content, uint32_t sectors,
                          const uint8_t *nonce)
{
    *copy = (struct flash_copy){
        .sectors = sectors, .offset = content->offset, .size = content->size, .wants_crc = true, .nonce = nonce};
    flash_copy_survey(copy);
    if (copy->crc != content->crc) {
        return REASON_PAYLOAD_CRC;
    }
    bool matches = content->sha256 == NULL || bytes_equal(copy->sha256, content->sha256, SHA256_SIZE);
    return matches ? REASON_NONE : REASON_PAYLOAD_SHA256;
}

static void read_plain(const struct content *payload, const uint8_t *nonce, uint32_t position, uint8_t bytes[8])
{
    nor_read(payload->offset + position, bytes, 8);
    encryption_apply(nonce, position, bytes, 8);
}

static bool payload_can_start(const struct content *payload, const uint8_t *nonce)
{
    uint8_t bytes[8];
    read_plain(payload, nonce, 0, bytes);
    if (!vectors_plausible(bytes, APP_START, payload->size)) {
        return false;
    }
    read_plain(payload, nonce, vectors_entry_offset(bytes), bytes);
    return !bytes_blank(bytes, 2); /* the first instruction */
}

static enum reason check_payload(struct update *update)
{
    struct image *image = &update->image;
    if (has_other_fleet_key(update)) {
        return REASON_WRONG_FLEET_KEY;
    }
    const uint8_t *nonce = payload_nonce(update);
    enum reason reason = survey(&update->copy, &image->payload, image->sectors, nonce);
    if (reason != REASON_NONE) {
        return reason;
    }
    if (image->address == APP_START && !payload_can_start(&image->payload, nonce)) {
        return REASON_VECTOR_TABLE;
    }
    if ((image->trial || flash_copy_borrows_vectors(&update->copy)) &&
        !image_has_room_for(image, sectors_size(update->copy.changed))) {
        return REASON_NO_ROOM;
    }
    return flash_copy_meets_protection(&update->copy) ? REASON_WRITE_PROTECTED : REASON_NONE;
}

enum reason update_check_stored(struct update *update)
{
    if (!update->image.is_delta) {
        return check_payload(update);
    }
    if (has_other_fleet_key(update)) {
        return REASON_WRONG_FLEET_KEY;
    }
    /* A survey reads no more than its sectors hold, and only its hashes matter here. */
    enum reason reason = survey(&update->copy, &update->image.stored, sectors_writable(), NULL);
    return reason == REASON_NONE ? REASON_NONE : REASON_PATCH_DAMAGED;
}

/* A copy of the header is written once all checks have passed, so it shows that no power cut has torn the expansion.
 * A few bits do not count: they may be weak, and have read as blank when the expansion was begun again. */
static bool was_checked_before(const struct update *update)
{
    return update->copied_bytes > SHA256_SIZE;
}

enum reason update_check(struct update *update)
{
    enum reason reason = update_check_header(update);
    if (reason != REASON_NONE) {
        return reason;
    }
    reason = update_check_bases(update);
    /* An install overwrites its own base, so one that has begun goes on from the payload that it expanded. */
    bool may_have_begun = reason == REASON_WRONG_DELTA_BASE || (reason == REASON_NONE && was_checked_before(update));
    if (may_have_begun && check_payload(update) == REASON_NONE) {
        return REASON_NONE;
    }
    if (reason == REASON_NONE) {
        reason = update_check_stored(update);
    }
    if (reason != REASON_NONE || !update->image.is_delta) {
        return reason;
    }
    bool is_expanded = expansion_run(&update->image, stored_nonce(update), payload_nonce(update));
    return is_expanded ? check_payload(update) : REASON_PATCH_DAMAGED;
}
