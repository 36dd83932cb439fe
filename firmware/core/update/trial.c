#include "update/trial.h"

#include "base/log.h"
#include "chips/supply.h"
#include "state/application.h"
#include "state/counter.h"
#include "update/backup.h"
#include "update/integrity.h"
#include "update/update.h"

#define STARTS 3U

void trial_apply_confirmation(struct record *now)
{
    if (now->state == STATE_IDLE) {
        counter_confirm(now->counter_floor);
        now->counter_floor = counter_floor();
    }
}

void trial_continue(struct journal *journal)
{
    struct record *now = &journal->now;
    enum reason reason = REASON_NOT_CONFIRMED;
    if (!application_bootable()) {
        reason = REASON_VECTOR_TABLE;
    } else if (now->starts < STARTS) {
        now->starts++;
        if (journal_note(journal, STATE_TRIAL, EVENT_TRIAL_STARTED, REASON_NONE)) {
            log_value("on trial, start # of 3", now->starts);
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
    integrity_note(now, now->facts.previous_checked_sectors);
    if (now->starts == STARTS_REMOVING_INSTALLER) {
        journal_note(journal, STATE_IDLE, EVENT_BOOTLOADER_REPLACED, REASON_NONE);
        return;
    }
    now->state = STATE_IDLE;
    now->event = EVENT_ROLLED_BACK;
    now->reason = (uint8_t)reason;
    now->subject = now->installed;
    now->installed = now->previous;
    journal_append(journal);
    log_line("rolled back");
}

void trial_roll_back(struct journal *journal, enum reason reason)
{
    struct record *now = &journal->now;
    if (now->state != STATE_ROLLING_BACK) {
        journal_note(journal, STATE_ROLLING_BACK, EVENT_ROLLBACK_DECIDED, reason);
    }
    if (now->starts != STARTS_REMOVING_INSTALLER) {
        log_reason(LOG_BOOT "rolling back: ", reason, 0);
    }
    update_wipe();
    counter_withdraw();
    now->counter_floor = counter_floor();
    enum reason failure = backup_restore(journal);
    if (failure == REASON_NONE) {
        record_rollback(journal, reason);
    } else if (supply_was_sound()) {
        log_reason(LOG_BOOT "rollback failed: ", failure, 0);
        if (application_bootable()) {
            uint8_t damage = now->facts.damage;
            integrity_note(now, now->facts.checked_sectors);
            now->facts.damage = damage;
            journal_note(journal, STATE_IDLE, EVENT_ROLLBACK_FAILED, failure);
        }
    }
}

bool trial_confirm(void)
{
    struct journal journal;
    if (!journal_load(&journal)) {
        return false;
    }
    if (journal.now.state != STATE_TRIAL) {
        return journal.now.state == STATE_IDLE;
    }
    return journal_note(&journal, STATE_IDLE, EVENT_CONFIRMED, REASON_NONE);
}
