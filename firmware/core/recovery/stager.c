#include "recovery/stager.h"

#include "base/bytes.h"
#include "base/log.h"
#include "chips/nor.h"
#include "chips/supply.h"
#include "crypto/crc32.h"
#include "memory_map.h"
#include "state/proposals.h"
#include "update/partial.h"
#include "update/trial.h"

OUT_OF_LINE void stager_refuse(struct stager *stager, enum reason reason)
{
    stager->phase = STAGER_REFUSED;
    stager->reason = reason;
    log_reason(LOG_UPLOAD_REFUSED, reason, stager->update.image.detail);
}

/* The upload will overwrite the rollback copy, so an open trial goes back to the confirmed firmware first. */
static void close_trial(struct journal *journal)
{
    trial_roll_back(journal, REASON_SUPERSEDED);
    if (journal->now.state != STATE_IDLE) {
        journal_set_state(journal, STATE_IDLE, EVENT_ROLLBACK_FAILED, REASON_COPY_DAMAGED);
    }
}

static enum reason admit(struct update *update)
{
    struct journal journal;
    if (!journal_load(&journal)) {
        return REASON_FLASH_FAILED;
    }
    /* Whoever uploads is there to judge the supply, and a broken power-good signal must not lock them out. */
    supply_override();
    proposals_apply_confirmation(&journal.now);
    enum reason reason = update_check_header(update);
    if (reason != REASON_NONE) {
        return reason;
    }
    if (journal.now.state != STATE_IDLE) {
        close_trial(&journal);
    } else {
        partial_undo(&journal);
    }
    return update_check_bases(update);
}

void stager_begin(struct stager *stager)
{
    stager->next = 0;
    stager->erased = 0;
    enum reason reason = admit(&stager->update);
    if (reason != REASON_NONE) {
        stager_refuse(stager, reason);
        return;
    }
    update_wipe();
    stager->phase = STAGER_WRITING;
}

/* The header goes last: until it is there, a power cut leaves nothing that looks like an update. */
static enum reason commit(struct update *update)
{
    enum reason reason = update_check_stored(update);
    if (reason != REASON_NONE) {
        return reason;
    }
    nor_write(HEADER_SIZE, update->header_pages + HEADER_SIZE, HEADER_PAGES_SIZE - HEADER_SIZE);
    nor_write(0, update->header_pages, HEADER_SIZE);
    uint8_t found[HEADER_PAGES_SIZE];
    nor_read(0, found, sizeof found);
    return bytes_equal(found, update->header_pages, sizeof found) ? REASON_NONE : REASON_FLASH_FAILED;
}

static void advance(struct stager *stager, uint32_t length)
{
    stager->next += length;
    if (stager->next < stager->update.image.stored.size) {
        return;
    }
    enum reason reason = commit(&stager->update);
    if (reason == REASON_NONE) {
        stager->phase = STAGER_COMPLETE;
    } else {
        stager_refuse(stager, reason);
    }
}

void stager_write(struct stager *stager, const uint8_t *data, uint32_t length)
{
    length = min_u32(length, stager->update.image.stored.size - stager->next);
    while (stager->erased < stager->next + length) {
        stager->erased = nor_erase(PARTITION_PAYLOAD + stager->erased) - PARTITION_PAYLOAD;
    }
    if (data != NULL && !nor_write(PARTITION_PAYLOAD + stager->next, data, length)) {
        stager_refuse(stager, REASON_FLASH_FAILED);
        return;
    }
    advance(stager, length);
}

bool stager_keep(struct stager *stager, uint32_t length, uint32_t crc)
{
    /* Whole sectors only: the next write erases from here, and a CRC over a few bytes would give them away. */
    uint32_t left = stager->update.image.stored.size - stager->next;
    if (stager->erased != stager->next || length > left || (length % NOR_SECTOR != 0 && length != left)) {
        return false;
    }
    uint32_t found = 0;
    struct nor_stream stream;
    nor_stream_open(&stream, PARTITION_PAYLOAD + stager->next, length);
    while (nor_stream_next(&stream)) {
        found = crc32_update(found, stream.data, stream.length);
    }
    if (found != crc) {
        return false;
    }
    stager->erased += length;
    advance(stager, length);
    return true;
}
