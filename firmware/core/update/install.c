#include "update/install.h"

#include "base/bytes.h"
#include "base/log.h"
#include "base/since_reset.h"
#include "build.h"
#include "memory_map.h"
#include "state/application.h"
#include "state/proposals.h"
#include "state/unfinished_mark.h"
#include "update/backup.h"
#include "update/header_copies.h"
#include "update/integrity.h"
#include "update/partial.h"
#include "update/trial.h"

/* Half-way through an install the update is all that the board has, so one bad reading must not condemn it. Only then
 * do the copies of its header count. At other times they would make an update of a blank header that is misread. */
static enum reason check_twice(const struct record *now, struct update *update)
{
    header_copies_merge(update);
    bool is_resumed = now->attempts != 0 && now->health.damage != DAMAGE_BEING_REPAIRED;
    if (!is_resumed) {
        update_load(update);
    }
    if (update_check(update) == REASON_NONE) {
        return REASON_NONE;
    }
    update_load(update);
    return update_check(update);
}

static void refuse(struct journal *journal, const struct image *image, enum reason reason)
{
    struct record *now = &journal->now;
    log_reason(LOG_UPDATE_REFUSED, reason, image->detail);
    now->event = EVENT_REFUSED;
    now->reason = (uint8_t)reason;
    now->detail = image->detail;
    now->subject = image->name;
    /* Otherwise the journal may still show an attempt, for whose sake the rest of a torn wipe would be kept. */
    if (journal_save_changes(journal)) {
        update_wipe();
    }
}

/* A partial image without a version, such as a table of data, leaves the firmware's version as it is. */
OUT_OF_LINE static void name_installed(struct record *now, const struct image *image)
{
    now->installed.id = image->name.id;
    if (image->name.version != 0 || image->address == APP_START) {
        now->installed.version = image->name.version;
    }
}

static bool save_old_firmware(struct journal *journal, const struct update *update)
{
    struct record *now = &journal->now;
    if (!backup_save(journal, update) || application_waits_for_supply()) {
        return false;
    }
    now->starts = 0;
    now->health.previous_checked_sectors = now->health.checked_sectors;
    now->previous = now->installed;
    name_installed(now, &update->image);
    if (journal_set_state(journal, STATE_INSTALLING, EVENT_COPY_SAVED, REASON_NONE)) {
        return true;
    }
    now->installed = now->previous;
    now->state = STATE_IDLE;
    return false;
}

/* A mark that is only stuck must not cost an update its trial. */
static bool is_half_programmed(void)
{
    unfinished_mark_test();
    return unfinished_mark_is_raised();
}

static enum reason prepare_rollback(struct journal *journal, struct update *update)
{
    struct record *now = &journal->now;
    /* Vectors that are still borrowed could not be restored. Only an image with its own can do without them. */
    if (!USES_OTP && now->vectors_are_borrowed) {
        if (update->image.address != APP_START) {
            return REASON_COPY_DAMAGED;
        }
        now->vectors_are_borrowed = false;
    }
    if (now->state == STATE_INSTALLING) {
        if (update->image.name.id != now->installed.id) {
            return REASON_SUPERSEDED;
        }
    } else if (!update->image.trial || is_half_programmed()) {
        /* Half-programmed firmware is nothing to go back to. A copy that is still owed no longer fits the rest. */
        now->saved_sectors = 0;
        return partial_prepare(journal, update) ? REASON_NONE : REASON_FLASH_FAILED;
    } else {
        /* If the header's sector takes no write, the update could not be wiped, and its trials would never end. */
        header_copies_merge(update);
        if (update->header_copies == 0 || !save_old_firmware(journal, update)) {
            return REASON_FLASH_FAILED;
        }
    }
    update->copy.untouched = ~now->saved_sectors;
    return REASON_NONE;
}

/* Firmware that runs with a damaged cell may be installed again over that cell: it can only get better. */
static enum reason program(struct journal *journal, struct update *update)
{
    const struct record *now = &journal->now;
    log_value(LOG_INSTALLING, update->image.name.version);
    update->copy.accepts_flaws = now->health.damage != DAMAGE_NONE && now->state == STATE_IDLE &&
                                 now->installed.version == update->image.name.version;
    return partial_apply(journal, &update->copy);
}

void install_wipe_update(const struct record *now, struct update *update)
{
    update_wipe();
    if (now->health.checked_sectors != 0) {
        update->header_copies = 0;
        header_copies_add(update);
    }
}

/* The update is wiped only once the journal knows: until then, a power cut leads to the same install again. */
static void conclude(struct journal *journal, struct update *update)
{
    struct record *now = &journal->now;
    const struct image *image = &update->image;
    log_line(update->copy.is_flawed ? LOG_DAMAGED : LOG_INSTALLED);
    proposals_make(now, image);
    name_installed(now, image);
    integrity_note(now, image->verify_boot ? image->sectors : 0);
    if (update->copy.is_flawed) {
        now->health.damage = DAMAGE_LASTING;
    }
    now->starts = 0;
    bool is_recorded;
    if (now->state == STATE_INSTALLING) {
        trial_continue(journal);
        is_recorded = now->state == STATE_TRIAL;
    } else {
        proposals_reinforce(now);
        is_recorded = journal_add_event(journal, EVENT_INSTALLED);
    }
    if (is_recorded) {
        install_wipe_update(now, update);
    }
}

/* The update may be all that the board has, and may read better at the next attempt. That holds even if the firmware
 * seems whole, as long as an attempt is unfinished: its last write may have been cut short. */
static bool must_keep(const struct record *now, const struct update *update, enum reason reason)
{
    bool was_begun = update->header_copies != 0 && now->attempts != 0;
    return !application_bootable() || (was_begun && reason != REASON_FLASH_FAILED);
}

/* Once the journal says "installing", there is no putting off: only an end settles whether to watch the firmware. */
static bool is_put_off(const struct record *now)
{
    return now->state == STATE_IDLE && application_waits_for_supply();
}

bool install_run(struct journal *journal, struct update *update)
{
    struct record *now = &journal->now;
    log_line(LOG_CHECKING);
    enum reason reason = check_twice(now, update);
    if (reason == REASON_NONE && !is_put_off(now)) {
        update->copy.is_first_attempt = update->header_copies == 0;
        header_copies_add(update);
        reason = prepare_rollback(journal, update);
    }
    if (is_put_off(now)) {
        return true;
    }
    if (reason == REASON_NONE) {
        reason = program(journal, update);
    }
    if (reason == REASON_NONE) {
        /* What was written on a poor supply may not last. If it can stay staged, a later boot writes it again. */
        if (now->state == STATE_INSTALLING || since_reset.supply != SUPPLY_IGNORED) {
            conclude(journal, update);
        }
    } else if (now->state == STATE_INSTALLING) {
        trial_roll_back(journal, reason);
    } else if (must_keep(now, update, reason)) {
        log_reason(now->attempts != 0 ? LOG_INSTALL_FAILED : LOG_UPDATE_REFUSED, reason, update->image.detail);
    } else {
        refuse(journal, &update->image, reason);
        return false;
    }
    return true;
}
