/* Only the processor can be trusted to say that its flash is half-programmed: the SPI flash may be silent, or forged.
 * Without the one-time area, all that it has for this is the vector table. So a partial image borrows it:
 *
 *   step                                       firmware        after a power cut
 *   copy the vectors and what will change      old, bootable   start over
 *   record that the vectors are borrowed       old, bootable   restore the copy, and start over
 *   block the vectors, and write the image     blocked         the same
 *   restore the vectors from the copy          new, bootable   the same
 *   record how the install or repair ended     new, bootable   done
 *
 * Starting over from the old firmware lets the image's base be checked again, which as a rule covers the vectors. */
#include "update/partial.h"

#include "base/log.h"
#include "build.h"
#include "chips/sectors.h"
#include "state/application.h"
#include "update/backup.h"

bool partial_prepare(struct journal *journal, const struct update *update)
{
    if (flash_copy_borrows_vectors(&update->copy)) {
        bool is_saved = backup_save(journal, update);
        journal->attempt_is_counted = true;
        return is_saved;
    }
    /* The record that ended the last attempt may be weak. Were it to fade, that attempt would be undone. */
    if (!USES_OTP && !update->copy.is_first_attempt) {
        journal_reinforce(journal);
    }
    return true;
}

static enum reason write_and_release(struct journal *journal, struct flash_copy *payload, struct flash_copy *saved)
{
    enum reason reason = flash_copy_apply(payload, journal);
    if (reason != REASON_NONE) {
        return reason;
    }
    journal->attempt_is_counted = true;
    saved->changed = VECTORS;
    saved->untouched = ~0U;
    return flash_copy_apply(saved, journal);
}

enum reason partial_apply(struct journal *journal, struct flash_copy *payload)
{
    struct record *now = &journal->now;
    if (!flash_copy_borrows_vectors(payload)) {
        return flash_copy_apply(payload, journal);
    }
    /* The survey of a copy that overlaps the payload would vouch for its own bytes in the payload's place. */
    struct flash_copy saved;
    if (!backup_survey(&saved, now) || saved.offset < payload->offset + payload->size) {
        return REASON_COPY_DAMAGED;
    }
    now->vectors_are_borrowed = true;
    enum reason reason = REASON_FLASH_FAILED;
    if (journal_add_event(journal, EVENT_UNCHANGED)) {
        reason = write_and_release(journal, payload, &saved);
        if (reason != REASON_NONE) {
            journal->attempt_is_counted = false;
            partial_undo(journal);
            return reason;
        }
    }
    now->vectors_are_borrowed = false;
    return reason;
}

bool partial_undo(struct journal *journal)
{
    struct record *now = &journal->now;
    if (USES_OTP || !now->vectors_are_borrowed) {
        return true;
    }
    enum reason failure = backup_restore(journal);
    if (failure != REASON_NONE && !application_bootable()) {
        log_reason(LOG_ROLLBACK_FAILED, failure, 0);
        return false;
    }
    journal->attempt_is_counted = failure == REASON_NONE;
    now->vectors_are_borrowed = false;
    /* The copy must not pass for that of a rollback which is owed. */
    if (now->state == STATE_IDLE) {
        now->saved_sectors = 0;
    }
    journal_add_event(journal, EVENT_UNCHANGED);
    return true;
}
