/* A board, reduced to what the bootloader's decisions depend on. board.pml drives it. */
#ifndef HN70AP_LIFE_H
#define HN70AP_LIFE_H

#include <stdbool.h>
#include <stdint.h>

enum image_kind {
    WHOLE_IMAGE,
    VERIFY_BOOT_IMAGE,
    BORROWING_IMAGE, /* partial and with verify-boot, on a board without the one-time area */
    BORROWING_TRIAL,
    WHOLE_TRIAL,
    PARTIAL_TRIAL /* leaves the vectors alone, so the two firmwares look alike */
};

enum firmware {
    OLD,
    NEW,
    HALF_WRITTEN
};

enum activity {
    STARTING,
    RUNNING,
    IN_RECOVERY
};

/* In seconds. With the model's count of attempts, the longest pause is 15.75 s. */
#define PART_OF_A_PAUSE 1U
#define WHOLE_PAUSE 16U

#define RECORD_BYTES 84U /* all but the manager's settings */

/* Spin compares whole states, so there is no padding and nothing stale. */
struct board_state {
    uint8_t image_kind;
    uint8_t activity;
    bool is_watched;
    bool watchdog_struck; /* the processor's flag */

    uint8_t firmware;
    bool has_decayed;
    bool is_blocked; /* by its vectors, or by the mark */

    bool has_header;
    bool has_header_copy;
    bool payload_is_whole;
    bool copy_is_whole;
    uint8_t copied_firmware;
    bool copy_has_decayed;
    uint8_t record[RECORD_BYTES];

    /* What the bootloader keeps in RAM while it is in recovery. */
    uint8_t supply;
    uint8_t attempts;
    uint8_t seconds_since_failure;

    /* What only the checks know. */
    bool is_confirmed; /* the new firmware */
    bool was_wiped;    /* the update, at a time when the firmware no longer needed it */
    bool has_just_hung;
    uint8_t erases; /* since the journal last saw firmware finished */
};

struct life {
    struct board_state board;
    struct board_state after_boot;
    uint8_t faults[8]; /* a bit for each chance */
    bool has_failed;
};

extern struct life life;

void life_begin(enum image_kind kind);

/* Each plays the boot from its start, and returns how many chances it had. */
uint8_t life_try_boot(void);
uint8_t life_try_boot_with_fault(uint8_t chance);
void life_accept_boot(void);

/* Checks how the life would go on with no more faults, and leaves the board as it is. */
void life_end_faults(void);

bool life_is_in_recovery(void);
bool life_runs(void);
bool life_runs_unconfirmed(void);
bool life_runs_on_trial(void);
bool life_may_decay(void);

void life_cut_power(void);
void life_wait_in_recovery(uint8_t seconds);
void life_reboot(void);
void life_hang(void);
void life_confirm(void);
void life_ask_for_rollback(void);

/* Between life.c and chips.c. */
bool life_borrows_vectors(void);
#define POWER_CUT (-1)
void life_require(bool condition, const char *failure);

/* Boots `life.after_boot`. Returns the boot's outcome, or POWER_CUT. With `faults` null, a dead power-good pin is
 * the only fault. */
int chips_boot(const uint8_t faults[8]);
uint8_t chips_chances(void);
bool chips_journal_was_unreadable(void);
void chips_note_old_firmware(void);

#endif
