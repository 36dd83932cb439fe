#include "update/trial.h"

#include "base/bytes.h"
#include "base/log.h"
#include "state/application.h"
#include "state/proposals.h"
#include "update/backup.h"
#include "update/integrity.h"
#include "update/update.h"

#define STARTS 3U

OUT_OF_LINE bool trial_is_open(const struct record *now)
{
    return now->state == STATE_TRIAL || now->starts == STARTS_ROLLBACK_OWED;
}

/* The journal may have taken no write while the old firmware was restored. */
bool trial_is_given_up(const struct record *now)
{
    return now->state == STATE_ROLLING_BACK ||
           (now->state == STATE_TRIAL && now->saved_sectors != 0 && backup_is_in_place(now));
}

void trial_continue(struct journal *journal)
{
    struct record *now = &journal->now;
    enum reason reason = REASON_NOT_CONFIRMED;
    if (!application_bootable()) {
        reason = REASON_VECTOR_TABLE;
    } else if (now->starts < STARTS) {
        now->starts++;
        if (journal_set_state(journal, STATE_TRIAL, EVENT_TRIAL_STARTED, REASON_NONE)) {
            log_value(LOG_ON_TRIAL, now->starts);
            return;
        }
        /* Starts that cannot be counted would go on for ever. */
        reason = REASON_FLASH_FAILED;
    }
    trial_roll_back(journal, reason);
}

static void record_rollback(struct journal *journal, enum reason reason)
{
    struct record *now = &journal->now;
    update_wipe();
    integrity_note(now, now->health.previous_checked_sectors);
    if (now->starts == STARTS_REMOVING_INSTALLER) {
        journal_set_state(journal, STATE_IDLE, EVENT_BOOTLOADER_REPLACED, REASON_NONE);
        return;
    }
    now->state = STATE_IDLE;
    now->event = EVENT_ROLLED_BACK;
    now->reason = (uint8_t)reason;
    now->starts = 0;
    now->detail = 0;
    now->subject = now->installed;
    now->installed = now->previous;
    journal_save_changes(journal);
    log_line(LOG_ROLLED_BACK);
}

/* The journal goes idle, so that the manager can stage other firmware in place of this. */
static void record_failure(struct journal *journal, enum reason failure)
{
    struct record *now = &journal->now;
    uint8_t damage = now->health.damage;
    integrity_note(now, now->health.checked_sectors);
    now->health.damage = damage;
    if (now->starts != STARTS_REMOVING_INSTALLER) {
        now->starts = STARTS_ROLLBACK_OWED;
    }
    update_wipe();
    journal_set_state(journal, STATE_IDLE, EVENT_ROLLBACK_FAILED, failure);
}

void trial_roll_back(struct journal *journal, enum reason reason)
{
    struct record *now = &journal->now;
    bool has_failed_before = now->state == STATE_IDLE;
    /* An install that is given up stays open until the old firmware is back, in case it is the copy that is lost. */
    if (now->state == STATE_TRIAL) {
        journal_set_state(journal, STATE_ROLLING_BACK, EVENT_ROLLBACK_DECIDED, reason);
    } else if (has_failed_before) {
        now->state = STATE_ROLLING_BACK;
    }
    if (now->starts != STARTS_REMOVING_INSTALLER) {
        log_reason(LOG_ROLLING_BACK, reason, 0);
    }
    proposals_withdraw(now);
    enum reason failure = backup_restore(journal);
    bool is_bootable = application_bootable();
    if (failure == REASON_NONE || (is_bootable && backup_is_in_place(now))) {
        record_rollback(journal, reason);
        return;
    }
    log_reason(LOG_ROLLBACK_FAILED, failure, 0);
    if (is_bootable && !has_failed_before) {
        record_failure(journal, failure);
    }
}

bool trial_confirm(void)
{
    struct journal journal;
    if (!journal_load(&journal)) {
        return false;
    }
    if (journal.now.state != STATE_TRIAL) {
        return journal.now.state == STATE_IDLE && journal.now.starts != STARTS_ROLLBACK_OWED;
    }
    return journal_set_state(&journal, STATE_IDLE, EVENT_CONFIRMED, REASON_NONE);
}
