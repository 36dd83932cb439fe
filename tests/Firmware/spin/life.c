/* What happens between boots, and what must hold. */
#include "life.h"

#include "boot.h"
#include "state/journal.h"

#include <stdio.h>
#include <string.h>

#define BOOTS_TO_SETTLE 6U

struct life life;

extern int readtrail; /* set by `pan -r` */

static const uint8_t no_faults[sizeof life.faults];

void life_require(bool condition, const char *failure)
{
    if (!condition && !life.has_failed) {
        printf("FAILED: %s\n", failure);
        life.has_failed = true;
    }
}

static struct record record_of(const struct board_state *board)
{
    struct record record = {0};
    memcpy(&record, board->record, RECORD_BYTES);
    return record;
}

bool life_borrows_vectors(void)
{
    return life.board.image_kind == BORROWING_IMAGE || life.board.image_kind == BORROWING_TRIAL;
}

void life_begin(enum image_kind kind)
{
    life.after_boot = (struct board_state){.image_kind = (uint8_t)kind,
                                           .has_header = true,
                                           .payload_is_whole = true,
                                           .is_confirmed = kind < BORROWING_TRIAL};
    chips_note_old_firmware();
    life_accept_boot();
}

/* The first property. */
static void check_watchdog(const struct board_state *board)
{
    bool is_confirmed = board->firmware == OLD || board->is_confirmed;
    life_require(board->firmware != HALF_WRITTEN, "half-written firmware was started");

    /* Without the journal, the processor knows only whether its watchdog has struck since the power came on. */
    bool is_blind = chips_journal_was_unreadable();
    bool may_miss_trial = is_blind && !board->has_just_hung;
    bool may_miss_confirmation = is_blind && board->firmware == NEW && board->watchdog_struck;
    life_require(is_confirmed || board->is_watched || may_miss_trial, "unconfirmed firmware runs without the watchdog");
    life_require(!is_confirmed || !board->is_watched || may_miss_confirmation, "confirmed firmware has the watchdog");
}

static uint8_t boot(const uint8_t faults[8])
{
    struct board_state *board = &life.after_boot;
    *board = life.board;
    int outcome = chips_boot(faults);
    board->is_watched = outcome == BOOT_ON_TRIAL;
    board->activity = outcome == POWER_CUT ? STARTING : outcome == BOOT_RECOVERY ? IN_RECOVERY : RUNNING;
    if (board->activity == RUNNING) {
        check_watchdog(board);
    }
    if (board->activity != IN_RECOVERY) {
        board->supply = board->attempts = board->seconds_since_failure = 0;
    }
    board->watchdog_struck &= outcome != POWER_CUT;
    board->has_just_hung = false;
    return chips_chances();
}

uint8_t life_try_boot(void)
{
    return boot(life.faults);
}

uint8_t life_try_boot_with_fault(uint8_t chance)
{
    life.faults[chance / 8] |= (uint8_t)(1U << chance % 8);
    return boot(life.faults);
}

/* For `pan -r board.pml.trail`, which replays the way to a failure. */
static void describe(const char *when, const struct board_state *board)
{
    struct record record = record_of(board);
    printf("%s: firmware %u, blocked %u, activity %u, watched %u; header %u+%u, payload %u, copy %u; "
           "state %u, starts %u, damage %u, attempts %u\n",
           when, board->firmware, board->is_blocked, board->activity, board->is_watched, board->has_header,
           board->has_header_copy, board->payload_is_whole, board->copy_is_whole, record.state, record.starts,
           record.health.damage, record.attempts);
}

void life_accept_boot(void)
{
    if (readtrail != 0) {
        describe("before", &life.board);
        describe("after", &life.after_boot);
    }
    life.board = life.after_boot;
    life.after_boot = (struct board_state){0};
    memset(life.faults, 0, sizeof life.faults);
}

static void go_on_unattended(void)
{
    if (life_is_in_recovery()) {
        life_wait_in_recovery(WHOLE_PAUSE);
    } else if (life_runs_unconfirmed()) {
        life_hang();
    } else if (life_runs()) {
        life_reboot();
    }
}

static void settle(bool pin_is_dead)
{
    for (uint32_t boots = 0; boots < BOOTS_TO_SETTLE; boots++) {
        go_on_unattended();
        boot(pin_is_dead ? NULL : no_faults);
        life.board = life.after_boot;
    }
    life.after_boot = (struct board_state){0};
}

/* The second property. Nobody touches the board, and unconfirmed firmware hangs. A power-good pin may stay dead. */
void life_end_faults(void)
{
    const struct board_state start = life.board;
    /* A partial payload holds no vectors. */
    bool has_lost_vectors = life_borrows_vectors() && start.is_blocked && !start.copy_is_whole;
    bool has_payload = start.payload_is_whole && !start.was_wiped && !has_lost_vectors;
    bool has_firmware = !start.is_blocked || start.copy_is_whole || has_payload;
    for (int pin_is_dead = 0; pin_is_dead <= 1; pin_is_dead++) {
        settle(pin_is_dead);
        life_require(life_runs() || !has_firmware, "the board is stranded");
        life_require(!life_runs_unconfirmed() || !start.copy_is_whole, "unconfirmed firmware is never rolled back");
        life_require(!life.board.has_decayed || !has_payload || pin_is_dead, "damage is never repaired");
        life.board = start;
    }
}

bool life_is_in_recovery(void)
{
    return life.board.activity == IN_RECOVERY;
}

bool life_runs(void)
{
    return life.board.activity == RUNNING;
}

bool life_runs_unconfirmed(void)
{
    return life_runs() && life.board.firmware == NEW && !life.board.is_confirmed;
}

bool life_runs_on_trial(void)
{
    struct record record = record_of(&life.board);
    return life_runs_unconfirmed() && record.state == STATE_TRIAL;
}

bool life_may_decay(void)
{
    const struct board_state *board = &life.board;
    struct record record = record_of(board);
    return board->firmware == NEW && !board->has_decayed && record.health.checked_sectors != 0;
}

void life_reboot(void)
{
    life.board.activity = STARTING;
    life.board.is_watched = false;
}

void life_cut_power(void)
{
    life_reboot();
    life.board.watchdog_struck = false;
    life.board.supply = life.board.attempts = life.board.seconds_since_failure = 0;
}

void life_wait_in_recovery(uint8_t seconds)
{
    life.board.activity = STARTING;
    life.board.seconds_since_failure = seconds;
}

void life_hang(void)
{
    life_reboot();
    life.board.watchdog_struck = true;
    life.board.has_just_hung = true;
}

static void end_trial(enum state state)
{
    struct record record = record_of(&life.board);
    record.state = (uint8_t)state;
    memcpy(life.board.record, &record, RECORD_BYTES);
    life_reboot();
}

void life_confirm(void)
{
    end_trial(STATE_IDLE);
    life.board.is_confirmed = true;
}

void life_ask_for_rollback(void)
{
    end_trial(STATE_ROLLING_BACK);
}
