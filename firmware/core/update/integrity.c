#include "update/integrity.h"

#include "base/bytes.h"
#include "base/log.h"
#include "base/port.h"
#include "chips/sectors.h"
#include "memory_map.h"
#include "state/application.h"
#include "state/proposals.h"
#include "update/header_copies.h"
#include "update/partial.h"
#include "update/trial.h"

/* The part of a region that tells other firmware from damage. It holds the vector table. */
#define START_SIZE KIB

/* Over the even and the odd words. A CRC would take 40 ms for 512 KiB. */
struct sums {
    uint32_t even;
    uint32_t odd;
};

/* Each step can be undone, so a change in one word always changes the result. */
static inline uint32_t mix(uint32_t sum, uint32_t word)
{
    sum = sum * 0x9E3779B1U + word;
    return sum ^ sum >> 15;
}

static struct sums sum_flash(uint32_t address, uint32_t size)
{
    struct sums sums = {0};
    const uint8_t *at = port_memory(address);
    for (const uint8_t *end = at + size; at != end; at += 8) {
        sums.even = mix(sums.even, bytes_le32(at));
        sums.odd = mix(sums.odd, bytes_le32(at + 4));
    }
    return sums;
}

/* The sectors come from the journal, which may name any. They are read as one run that stays within the flash. */
static void measure(struct health *health)
{
    uint32_t sectors = health->checked_sectors & sectors_writable();
    uint32_t address = sectors == 0 ? APP_START : sector_address((uint32_t)__builtin_ctz(sectors));
    struct sums sums = sum_flash(address, START_SIZE);
    health->start_checksums[0] = (uint16_t)sums.even;
    health->start_checksums[1] = (uint16_t)sums.odd;
    if (sectors != 0) {
        sums = sum_flash(address, sectors_size(sectors));
        health->checksum = sums.even + sums.odd;
    }
}

void integrity_note(struct record *now, uint32_t checked_sectors)
{
    now->fingerprint = application_fingerprint();
    now->health.checked_sectors = checked_sectors & 0xFFFFFFU;
    now->health.damage = DAMAGE_NONE;
    measure(&now->health);
    port_forget_watchdog_reset();
}

/* Firmware flashed over SWD is not on trial, and the journal's name for the installed image is no longer true. */
static void record_replacement(struct journal *journal)
{
    struct record *now = &journal->now;
    proposals_withdraw(now);
    now->starts = 0;
    now->installed = (struct image_name){0};
    integrity_note(now, 0);
    journal_set_state(journal, STATE_IDLE, EVENT_REPLACED, REASON_NONE);
}

static void record_damage(struct journal *journal, enum damage damage)
{
    if (journal->now.health.damage != damage) {
        journal->now.health.damage = (uint8_t)damage;
        journal_add_event(journal, damage == DAMAGE_NONE ? EVENT_DAMAGE_REPAIRED : EVENT_DAMAGE_FOUND);
    }
}

/* False if a cell stays wrong. */
static bool install_again(struct journal *journal, struct update *update)
{
    header_copies_add(update);
    /* An erase that was cut short may have left the damaged bit half-way, so every sector is erased again. */
    if (journal->now.health.damage != DAMAGE_NONE) {
        update->copy.filled = 0;
    }
    /* The last bit of a repair that is cut short may read right and not last, so the next boot must know. */
    record_damage(journal, DAMAGE_BEING_REPAIRED);
    update->copy.accepts_flaws = true;
    if (flash_copy_borrows_vectors(&update->copy)) {
        if (journal->now.state != STATE_IDLE) {
            return false; /* the trial needs the rollback copy that is there */
        }
        /* A copy of only the damaged sectors could be played back among those of other firmware. */
        update->copy.changed |= update->copy.sectors;
    }
    if (!partial_prepare(journal, update) || partial_apply(journal, &update->copy) != REASON_NONE) {
        return false;
    }
    if (update->copy.is_flawed) {
        update_wipe(); /* or every boot would wear the sector further */
    }
    return !update->copy.is_flawed;
}

/* The payload is as untrusted as any update, so it passes the same checks. */
static void repair(struct journal *journal)
{
    struct update update;
    if (update_load(&update)) {
        return; /* the payload is that of an update, which only an install may use */
    }
    header_copies_merge(&update);
    bool is_repaired = update_check(&update) == REASON_NONE && install_again(journal, &update);
    if (application_bootable()) {
        log_line(is_repaired ? LOG_REPAIRED : LOG_DAMAGED);
        record_damage(journal, is_repaired ? DAMAGE_NONE : DAMAGE_FOUND);
    }
}

/* Decay, or firmware that stores data, changes a word here and there. Other firmware changes many of the vectors. */
static bool starts_otherwise(const struct health *found, const struct health *noted)
{
    return found->start_checksums[0] != noted->start_checksums[0] &&
           found->start_checksums[1] != noted->start_checksums[1];
}

/* By a wrong guess confirmed firmware loses only its name. Any other would lose its watchdog, or its repair. */
static bool was_replaced(const struct record *now, const struct health *found)
{
    bool is_damaged = found->checksum != now->health.checksum;
    if (!is_damaged && now->fingerprint == application_fingerprint()) {
        return false;
    }
    return is_damaged || trial_is_open(now) ? starts_otherwise(found, &now->health) : now->installed.id != 0;
}

void integrity_check(struct journal *journal)
{
    const struct record *now = &journal->now;
    struct health found = now->health;
    measure(&found);
    if (!application_bootable() || found.damage == DAMAGE_BEING_REPAIRED) {
        if (found.checked_sectors != 0) {
            repair(journal);
        }
    } else if (was_replaced(now, &found)) {
        record_replacement(journal);
    } else if (found.damage == DAMAGE_FOUND ||
               (found.damage == DAMAGE_NONE && found.checksum != now->health.checksum)) {
        repair(journal);
    }
}
