/* The power-safe record of state and history in the SPI flash. docs/on-flash.md is the reference. */
#ifndef HN70AP_JOURNAL_H
#define HN70AP_JOURNAL_H

#include "image/image.h"

enum state {
    STATE_IDLE,
    STATE_INSTALLING,
    STATE_TRIAL,
    STATE_ROLLING_BACK
};

enum event {
    EVENT_INSTALLED = 1,
    EVENT_REFUSED = 2,
    EVENT_COPY_SAVED = 3,
    EVENT_TRIAL_STARTED = 4,
    EVENT_CONFIRMED = 5,
    EVENT_ROLLBACK_DECIDED = 6,
    EVENT_ROLLED_BACK = 7,
    EVENT_ROLLBACK_FAILED = 8,
    EVENT_REPLACED = 9,
    EVENT_UNCHANGED = 10, /* no history shows it */
    EVENT_BOOTLOADER_REPLACED = 12,
    EVENT_SUPPLY_OVERRIDDEN = 13,
    EVENT_DAMAGE_FOUND = 14,
    EVENT_DAMAGE_REPAIRED = 15,
    EVENT_ATTEMPT_FAILED = 16,
};

enum damage {
    DAMAGE_NONE,
    DAMAGE_FOUND,
    DAMAGE_LASTING, /* installing the firmware again did not cure it */
    DAMAGE_BEING_REPAIRED
};

#define SEAL_SIZE 16U

/* In place of a count of starts: the copy to restore is the application without the bootloader's installer. */
#define STARTS_REMOVING_INSTALLER 0xFFU

/* In place of a count of starts: the rollback failed, so the firmware is unconfirmed although the state is idle. */
#define STARTS_ROLLBACK_OWED 0xFEU

/* In place of the saved sectors, which never include sector 0: the record has key ids and no seal. */
#define SAVED_NOTHING_BUT_KEY_IDS 1U

/* The model checker sets a lower limit, since each step of the count multiplies its states. */
#ifndef MOST_COUNTED_ATTEMPTS
#define MOST_COUNTED_ATTEMPTS 14U
#endif

/* What verify-boot knows of the firmware, and how much of the counter is left.
 * Bootloader 1.0 has the second half of its seal here. */
struct health {
    uint32_t checksum;
    uint16_t start_checksums[2];
    uint32_t checked_sectors : 24; /* the region of a verify-boot image */
    uint32_t damage : 8;
    uint32_t previous_checked_sectors : 24;
    uint32_t free_counter_slots : 8;
};

struct record {
    uint32_t magic : 24;
    uint32_t state : 8;
    uint32_t sequence;
    uint8_t event;
    uint8_t reason;
    uint8_t starts;
    uint8_t bootloader_minor_version;
    uint32_t detail;
    struct image_name subject;
    struct image_name installed;
    struct image_name previous;
    uint16_t counter_floor;

    /* For a board that does not use its one-time area. */
    uint16_t confirmed_floor : 15;
    uint16_t vectors_are_borrowed : 1; /* see update/partial.c */

    uint32_t fingerprint;
    uint32_t saved_sectors : 24;
    uint32_t retired_keys : 4; /* like the counter floor: once the installed image is confirmed */
    uint32_t attempts : 4;
    union {
        uint8_t seal[SEAL_SIZE];
        uint32_t key_ids[BOOT_BLOCK_KEYS];
    };
    struct health health;
    uint8_t settings[168];
    uint32_t crc;
};

struct journal {
    struct record now;
    uint32_t next_slot; /* modulo the number of slots */
    uint32_t checksum;  /* of what was read, and 0 if all was blank */

    /* Set once the further steps of a partial image belong to an attempt that has been counted. */
    bool attempt_is_counted;
};

/* False if the SPI flash does not answer, or never twice the same. */
bool journal_load(struct journal *journal);

/* Writes `now` into the next slot, as it is. False if no slot would take it. */
bool journal_write_record(struct journal *journal);

/* The same, after filling in what the manager cannot find out about this bootloader by itself. */
bool journal_save_changes(struct journal *journal);

/* Makes sure that no later boot finds an earlier state. */
void journal_reinforce(struct journal *journal);

/* The same before each attempt to write firmware, which it counts. */
void journal_begin_attempt(struct journal *journal);

/* Appends an event that leaves the state as it is. */
bool journal_add_event(struct journal *journal, enum event event);

/* Appends the new state, with the event that led to it. The event is about the installed image. */
bool journal_set_state(struct journal *journal, enum state state, enum event event, enum reason reason);

#endif
