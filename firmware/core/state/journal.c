#include "state/journal.h"

#include "base/bytes.h"
#include "base/port.h"
#include "base/since_reset.h"
#include "build.h"
#include "state/counter.h"
#include "state/keys.h"

bool journal_save_changes(struct journal *journal)
{
    struct record *now = &journal->now;
    now->bootloader_minor_version = BOOTLOADER_MINOR_VERSION;
    now->health.free_counter_slots = counter_free_slots();
    if (now->event != EVENT_UNCHANGED && now->event != EVENT_ATTEMPT_FAILED) {
        now->attempts = 0;
    }
    /* A record has no room for both the key ids and a seal. */
    if (now->state == STATE_IDLE && now->starts != STARTS_ROLLBACK_OWED && (USES_OTP || !now->vectors_are_borrowed)) {
        now->saved_sectors = SAVED_NOTHING_BUT_KEY_IDS;
        keys_list(now->key_ids);
    }
    return journal_write_record(journal);
}

bool journal_set_state(struct journal *journal, enum state state, enum event event, enum reason reason)
{
    struct record *now = &journal->now;
    now->state = (uint8_t)state;
    now->event = (uint8_t)event;
    now->reason = (uint8_t)reason;
    now->detail = event == EVENT_TRIAL_STARTED || event == EVENT_ROLLBACK_DECIDED ? port_reset_flags() : 0;
    now->subject = now->installed;
    return journal_save_changes(journal);
}

/* After a power cut the newest record may read right only now and then, and the slot after it may only seem blank. So
 * it takes two more records to get one that is sure to last. */
void journal_reinforce(struct journal *journal)
{
    const struct record *now = &journal->now;
    journal_set_state(journal, (enum state)now->state, EVENT_UNCHANGED, (enum reason)now->reason);
    journal_save_changes(journal);
}

void journal_begin_attempt(struct journal *journal)
{
    if (USES_OTP || !journal->attempt_is_counted) {
        since_reset.attempts = min_u32(since_reset.attempts + 1, MOST_COUNTED_ATTEMPTS);
    }
    journal->now.attempts = since_reset.attempts & 0xFU;
    journal_reinforce(journal);
}

bool journal_add_event(struct journal *journal, enum event event)
{
    return journal_set_state(journal, (enum state)journal->now.state, event, REASON_NONE);
}
