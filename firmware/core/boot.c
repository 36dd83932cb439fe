#include "boot.h"

#include "base/log.h"
#include "base/port.h"
#include "base/since_reset.h"
#include "chips/nor.h"
#include "chips/supply.h"
#include "state/application.h"
#include "state/proposals.h"
#include "state/unfinished_mark.h"
#include "update/header_copies.h"
#include "update/install.h"
#include "update/integrity.h"
#include "update/partial.h"
#include "update/trial.h"

/* The pause doubles with each attempt in a row: 0, 0.25, 0.75, 1.75 s and so on, up to 68 minutes. */
#define PAUSE_UNIT_MS 250U

/* The rest of a longer pause is spent in recovery, where a host can reach the board. */
#define LONGEST_STANDSTILL_MS 8000U

/* The least count whose pause is longer than that. */
#define ATTEMPTS_FOR_STANDSTILL 6U

/* Keeps a supply that fails again and again, or one worn sector, from wearing the flash out. False if the pause is not
 * over. Nothing is ever given up, since the fault may pass. */
static bool pause_before_attempt(void)
{
    uint32_t pause = (PAUSE_UNIT_MS << since_reset.attempts) - PAUSE_UNIT_MS;
    for (;;) {
        uint32_t passed = port_milliseconds() - since_reset.failed_at;
        if (passed >= pause || since_reset.supply == SUPPLY_OVERRIDDEN) {
            return true;
        }
        if (passed >= LONGEST_STANDSTILL_MS) {
            return application_bootable();
        }
    }
}

static void advance(struct journal *journal, struct update *update, bool staged)
{
    struct record *now = &journal->now;
    proposals_apply_confirmation(now);
    if (!partial_undo(journal) && !staged) {
        return;
    }
    if (trial_is_given_up(now)) {
        trial_roll_back(journal, now->reason != REASON_NONE ? (enum reason)now->reason : REASON_REQUESTED);
        return;
    }
    if (now->state == STATE_INSTALLING || (now->state == STATE_IDLE && staged)) {
        if (install_run(journal, update)) {
            return;
        }
    } else if (staged) {
        /* A power cut came between the start of the trial and the retiring of its update. */
        journal_reinforce(journal);
        install_wipe_update(now, update);
    }
    integrity_check(journal);
    if (trial_is_open(now)) {
        trial_continue(journal);
    }
}

/* A write that fails and is undone ends in a refusal, which ends the count of attempts too. If the wipe after it was
 * cut short or failed, the next attempt must not come at once. A new update has no copies of its header. */
static bool has_outlasted_refusal(const struct record *now, struct update *update)
{
    if (now->event != EVENT_REFUSED) {
        return false;
    }
    header_copies_merge(update);
    return update->header_copies != 0;
}

static void attempt(struct journal *journal, struct update *update, bool staged)
{
    struct record *now = &journal->now;
    if (since_reset.attempts == 0) {
        bool must_wait = !USES_OTP && staged && has_outlasted_refusal(now, update);
        since_reset.attempts = must_wait ? ATTEMPTS_FOR_STANDSTILL : now->attempts;
    }
    if (!pause_before_attempt()) {
        log_reason(LOG_INSTALL_FAILED, REASON_FLASH_FAILED, 0);
        return;
    }
    advance(journal, update, staged);
    if (now->event == EVENT_UNCHANGED && since_reset.attempts != 0 && !application_bootable()) {
        since_reset.failed_at = port_milliseconds();
        now->event = EVENT_ATTEMPT_FAILED;
        now->detail = since_reset.attempts;
        journal_save_changes(journal);
    }
}

/* If neither the journal nor the header can be made out, it may be the reading that is wrong. */
static bool is_legible(const struct journal *journal, struct update *update)
{
    bool is_garbled = journal->now.sequence == 0 && journal->checksum != 0;
    return !is_garbled || image_parse(&update->image, update->header_pages) != REASON_HEADER_CRC;
}

/* This is all that the processor itself remembers of a trial. */
static bool watchdog_has_struck(void)
{
    return (port_reset_flags() & PORT_RESET_BY_WATCHDOG) != 0;
}

/* True if the firmware is unconfirmed. */
static bool follow_journal(void)
{
    struct journal journal;
    struct record *now = &journal.now;
    struct update update;
    if (!journal_load(&journal)) {
        log_line(LOG_NO_SPI_FLASH);
        return watchdog_has_struck();
    }
    bool staged = update_load(&update);
    if (!is_legible(&journal, &update)) {
        return watchdog_has_struck();
    }
    if (now->event == EVENT_SUPPLY_OVERRIDDEN) {
        supply_override();
    }
    /* While an attempt is unfinished the mark is right, even if writes fail for now. */
    if (now->attempts == 0) {
        unfinished_mark_test();
    }
    if (now->state != STATE_IDLE || trial_is_open(now) || !application_waits_for_supply()) {
        attempt(&journal, &update, staged);
    }
    if (supply_is_poor()) {
        log_line(LOG_POOR_SUPPLY);
    }
    nor_wait();
    return trial_is_open(now);
}

enum boot_outcome boot_decide(void)
{
    bool unconfirmed = follow_journal();
    if (!application_bootable()) {
        log_line(LOG_NOTHING_TO_START);
        return BOOT_RECOVERY;
    }
    return unconfirmed ? BOOT_ON_TRIAL : BOOT_APPLICATION;
}
