/* Stands in for all that lies below the bootloader's decisions: the two flash chips, the supply and the clock. */
#include "life.h"
#include "machine.h"

#include "base/log.h"
#include "base/port.h"
#include "base/since_reset.h"
#include "boot.h"
#include "chips/nor.h"
#include "chips/sectors.h"
#include "chips/supply.h"
#include "memory_map.h"
#include "state/application.h"
#include "state/counter.h"
#include "state/keys.h"
#include "state/proposals.h"
#include "state/unfinished_mark.h"
#include "update/backup.h"
#include "update/header_copies.h"
#include "update/integrity.h"

#include <setjmp.h>
#include <string.h>

#define BOARD (&life.after_boot)
#define SECTOR (life_borrows_vectors() ? VECTORS << 1 : VECTORS) /* the image's */
#define OLD_ID 1U
#define NEW_ID 2U

/* After so many erases with nothing finished, each further one must wait. An attempt that borrows the vectors
 * writes a sector twice: to undo the last attempt, and to install. */
#define HASTY_ERASES ((MOST_COUNTED_ATTEMPTS + 1) * (life_borrows_vectors() ? 2 : 1))

/* A fault that holds for the rest of the boot. It takes a chance when it first could matter. */
enum spell {
    UNDECIDED,
    ABSENT,
    PRESENT
};

static struct boot {
    const uint8_t *faults;
    uint8_t chances;
    uint32_t milliseconds;
    bool was_bootable;
    bool is_silent;
    bool is_garbled;
    bool has_dipped;
    bool supply_is_poor;
    enum spell payload_misreads;
    enum spell copy_misreads;
    enum spell spi_ignores_writes;
} boot;

static jmp_buf power;

static bool fault(void)
{
    uint8_t chance = boot.chances++;
    life_require(chance < 8 * sizeof life.faults, "a boot has more chances than the model can hold");
    return !life.has_failed && boot.faults != NULL && (boot.faults[chance / 8] >> chance % 8 & 1) != 0;
}

static bool holds(enum spell *spell)
{
    if (*spell == UNDECIDED) {
        *spell = fault() ? PRESENT : ABSENT;
    }
    return *spell == PRESENT;
}

static void maybe_cut(void)
{
    if (fault()) {
        longjmp(power, 1);
    }
}

static bool spi_takes_write(void)
{
    maybe_cut();
    return !holds(&boot.spi_ignores_writes);
}

int chips_boot(const uint8_t faults[8])
{
    struct board facts = board;
    facts.uses_otp = !life_borrows_vectors();
    machine_set_board((const uint8_t *)&facts);
    boot = (struct boot){
        .faults = faults,
        .supply_is_poor = faults == NULL,
        .milliseconds = BOARD->seconds_since_failure * 1000U,
        .was_bootable = application_bootable(),
    };
    since_reset = (struct since_reset){.supply = (enum supply)BOARD->supply, .attempts = BOARD->attempts};
    if (setjmp(power) != 0) {
        return POWER_CUT;
    }
    enum boot_outcome outcome = boot_decide();
    BOARD->supply = (uint8_t)since_reset.supply;
    BOARD->attempts = (uint8_t)since_reset.attempts;
    BOARD->seconds_since_failure = 0;
    return (int)outcome;
}

uint8_t chips_chances(void)
{
    return boot.chances;
}

bool chips_journal_was_unreadable(void)
{
    return boot.is_silent || boot.is_garbled;
}

void chips_note_old_firmware(void)
{
    struct record record = {.installed.id = OLD_ID};
    integrity_note(&record, 0);
    memcpy(BOARD->record, &record, RECORD_BYTES);
}

/* The supply may dip once in a boot, and may turn poor for the rest of it. */
bool port_supply_dipped(void)
{
    if (boot.supply_is_poor || (boot.supply_is_poor = fault())) {
        return true;
    }
    return !boot.has_dipped && (boot.has_dipped = fault());
}

/* Long waits pass in large steps. */
uint32_t port_milliseconds(void)
{
    boot.milliseconds += boot.supply_is_poor ? 2500U : 1000U;
    return boot.milliseconds;
}

uint32_t port_reset_flags(void)
{
    return BOARD->watchdog_struck ? PORT_RESET_BY_WATCHDOG : 0;
}

void port_forget_watchdog_reset(void)
{
    BOARD->watchdog_struck = false;
}

/* The SPI flash. */
bool journal_load(struct journal *journal)
{
    *journal = (struct journal){0};
    boot.is_silent = fault();
    boot.is_garbled = !boot.is_silent && fault();
    journal->checksum = boot.is_garbled;
    if (!boot.is_garbled) {
        memcpy(&journal->now, BOARD->record, RECORD_BYTES);
    }
    return !boot.is_silent;
}

/* Leaves out what only the history shows, so that states which differ in nothing else become one. */
bool journal_write_record(struct journal *journal)
{
    if (!spi_takes_write()) {
        return false;
    }
    struct record record = journal->now;
    const uint32_t endings = 1U << EVENT_INSTALLED | 1U << EVENT_TRIAL_STARTED | 1U << EVENT_ROLLED_BACK |
                             1U << EVENT_ROLLBACK_FAILED | 1U << EVENT_DAMAGE_REPAIRED | 1U << EVENT_DAMAGE_FOUND;
    if ((endings >> record.event & 1U) != 0) {
        BOARD->erases = 0;
    }
    /* Firmware that has had its trial is never installed again, so its payload is of no use. */
    BOARD->payload_is_whole &= record.state != STATE_TRIAL;
    record.event = record.event == EVENT_REFUSED ? EVENT_REFUSED : 0; /* a boot decides by that one */
    record.reason = record.bootloader_minor_version = 0;
    record.detail = 0;
    record.subject = (struct image_name){0};
    memcpy(BOARD->record, &record, RECORD_BYTES);
    return true;
}

bool update_load(struct update *update)
{
    update->header_pages[0] = BOARD->has_header;
    return BOARD->has_header || boot.is_garbled;
}

enum reason image_parse(struct image *image, const uint8_t pages[HEADER_PAGES_SIZE])
{
    *image = (struct image){
        .name.id = NEW_ID,
        .trial = BOARD->image_kind >= BORROWING_TRIAL,
        .verify_boot = BOARD->image_kind == VERIFY_BOOT_IMAGE || BOARD->image_kind == BORROWING_IMAGE,
        .sectors = SECTOR,
    };
    return pages[0] == 0 || boot.is_garbled ? REASON_HEADER_CRC : REASON_NONE;
}

void header_copies_merge(struct update *update)
{
    update->header_pages[0] |= BOARD->has_header_copy;
    update->header_copies = BOARD->has_header_copy;
}

void header_copies_add(struct update *update)
{
    (void)update;
    if (!BOARD->has_header_copy && spi_takes_write()) {
        BOARD->has_header_copy = true;
        BOARD->was_wiped = false;
    }
}

void update_wipe(void)
{
    if ((BOARD->has_header || BOARD->has_header_copy) && spi_takes_write()) {
        struct record record = {0};
        memcpy(&record, BOARD->record, RECORD_BYTES);
        bool is_on_record = BOARD->firmware == OLD || record.installed.id == NEW_ID;
        BOARD->was_wiped = application_bootable() && is_on_record;
        BOARD->payload_is_whole &= !BOARD->was_wiped || record.health.checked_sectors != 0;
        BOARD->has_header = BOARD->has_header_copy = false;
    }
}

enum reason update_check(struct update *update)
{
    enum reason reason = image_parse(&update->image, update->header_pages);
    bool differs = BOARD->firmware != NEW || BOARD->has_decayed;
    update->copy = (struct flash_copy){.sectors = SECTOR, .changed = differs ? SECTOR | VECTORS : 0};
    if (reason == REASON_NONE && life_borrows_vectors() && BOARD->is_blocked) {
        return REASON_WRONG_BASE;
    }
    if (reason == REASON_NONE && (!BOARD->payload_is_whole || holds(&boot.payload_misreads))) {
        return REASON_PAYLOAD_CRC;
    }
    return reason;
}

static uint8_t seal_of(uint8_t firmware)
{
    return firmware + 1;
}

bool backup_save(struct journal *journal, const struct update *update)
{
    struct record *now = &journal->now;
    journal_begin_attempt(journal);
    now->saved_sectors = update->copy.changed & 0xFFFFFFU;
    bool is_owed = BOARD->is_blocked || (BOARD->firmware != OLD && update->image.trial);
    life_require(!is_owed, "the rollback copy was overwritten");
    if (!spi_takes_write()) {
        return false;
    }
    BOARD->copy_is_whole = false;
    maybe_cut();
    supply_watch();
    BOARD->copy_is_whole = true;
    BOARD->copied_firmware = BOARD->firmware;
    BOARD->copy_has_decayed = BOARD->has_decayed;
    now->seal[0] = seal_of(BOARD->firmware);
    return !holds(&boot.copy_misreads);
}

bool backup_is_in_place(const struct record *now)
{
    return now->seal[0] == seal_of(BOARD->firmware) && !BOARD->is_blocked;
}

/* Internal flash. The real copy waits for the supply in the same way, and takes the same steps for each sector. */
static void check_wear(void)
{
    if (boot.spi_ignores_writes == PRESENT) {
        return; /* there is nowhere to count */
    }
    bool has_waited = boot.milliseconds >= (boot.was_bootable ? 8000U : WHOLE_PAUSE * 1000U);
    life_require(BOARD->erases < HASTY_ERASES || has_waited, "the flash is being worn out");
    if (BOARD->erases < HASTY_ERASES) {
        BOARD->erases++;
    }
}

/* Leaves the firmware blocked. */
static bool write_firmware(uint8_t firmware, bool has_decayed, struct journal *journal)
{
    supply_await(5000);
    journal_begin_attempt(journal);
    maybe_cut();
    check_wear();
    BOARD->is_blocked = true;
    BOARD->firmware = HALF_WRITTEN;
    BOARD->has_decayed = false;
    maybe_cut();
    if (fault()) {
        return false;
    }
    supply_await(5000);
    BOARD->firmware = firmware;
    BOARD->has_decayed = has_decayed;
    return true;
}

static enum reason restore_vectors(struct journal *journal)
{
    supply_await(5000);
    journal_begin_attempt(journal);
    maybe_cut();
    BOARD->is_blocked = !BOARD->copy_is_whole || fault();
    return BOARD->is_blocked ? REASON_FLASH_FAILED : REASON_NONE;
}

enum reason flash_copy_apply(struct flash_copy *copy, struct journal *journal)
{
    if (life_borrows_vectors() && copy->changed == VECTORS) {
        return restore_vectors(journal);
    }
    if (copy->changed == 0 && (copy->is_first_attempt || life_borrows_vectors())) {
        return REASON_NONE;
    }
    if (!write_firmware(NEW, false, journal)) {
        return REASON_FLASH_FAILED;
    }
    BOARD->is_blocked = life_borrows_vectors();
    return REASON_NONE;
}

bool backup_survey(struct flash_copy *copy, const struct record *now)
{
    *copy = (struct flash_copy){0};
    return now->saved_sectors > SAVED_NOTHING_BUT_KEY_IDS && now->seal[0] == seal_of(BOARD->copied_firmware) &&
           BOARD->copy_is_whole && !holds(&boot.copy_misreads);
}

enum reason backup_restore(struct journal *journal)
{
    struct flash_copy copy;
    if (!backup_survey(&copy, &journal->now)) {
        return REASON_COPY_DAMAGED;
    }
    BOARD->is_blocked = !write_firmware(BOARD->copied_firmware, BOARD->copy_has_decayed, journal);
    return BOARD->is_blocked ? REASON_FLASH_FAILED : REASON_NONE;
}

bool application_bootable(void)
{
    return !BOARD->is_blocked;
}

bool application_waits_for_supply(void)
{
    return supply_is_poor() && application_bootable();
}

uint32_t application_fingerprint(void)
{
    return BOARD->image_kind == PARTIAL_TRIAL || life_borrows_vectors() ? OLD : BOARD->firmware;
}

/* The firmware is one KiB. Half-written, it may still be blank. */
const uint8_t *port_memory(uint32_t address)
{
    static uint32_t words[KIB / 4];
    (void)address;
    words[0] = words[1] = application_bootable() ? application_fingerprint() : UINT32_MAX;
    words[2] = BOARD->has_decayed;
    return (const uint8_t *)words;
}

uint32_t sector_address(uint32_t sector)
{
    return FLASH_START + sector * KIB;
}

uint32_t sectors_size(uint32_t set)
{
    return set == 0 ? 0 : KIB;
}

uint32_t sectors_writable(void)
{
    return SECTOR;
}

void keys_list(uint32_t ids[BOOT_BLOCK_KEYS])
{
    ids[0] = 0; /* in place of the seal */
}

/* The decisions depend on none of these. The sweeps cover the one-time area. */
// clang-format off
// NOLINTBEGIN(misc-unused-parameters,readability-non-const-parameter)
#pragma GCC diagnostic ignored "-Wunused-parameter"
bool nor_wait(void) { return true; }
uint8_t counter_free_slots(void) { return 0; }
void proposals_make(struct record *now, const struct image *image) {}
void proposals_apply_confirmation(struct record *now) {}
void proposals_reinforce(struct record *now) {}
void proposals_withdraw(struct record *now) {}
bool unfinished_mark_is_raised(void) { return false; }
void unfinished_mark_test(void) {}
void port_watchdog_feed(void) {}
void log_line(enum message message) {}
void log_value(enum message message, uint32_t value) {}
void log_reason(enum message start, enum reason reason, uint32_t detail) {}
// NOLINTEND(misc-unused-parameters,readability-non-const-parameter)
// clang-format on
