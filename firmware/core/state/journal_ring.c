/* How records lie in the SPI flash. journal.c decides what they say. */
#include "state/journal.h"

#include "base/bytes.h"
#include "chips/nor.h"
#include "crypto/crc32.h"
#include "memory_map.h"

#define SLOTS ((PARTITION_PAYLOAD - PARTITION_JOURNAL) / NOR_PAGE)
#define SLOTS_PER_SECTOR (NOR_SECTOR / NOR_PAGE)

_Static_assert(sizeof(struct record) == NOR_PAGE, "a record is written by one page program");
_Static_assert(offsetof(struct record, settings) == 84, "the manager reads the same layout");
_Static_assert(SLOTS >= 2 * SLOTS_PER_SECTOR, "one sector is erased while another holds the state");

#define MAGIC ('H' | 'J' << 8 | 1 << 16)
#define MOST_READINGS 64U

static uint32_t slot_offset(uint32_t slot)
{
    return PARTITION_JOURNAL + slot * NOR_PAGE;
}

static uint32_t record_crc(const struct record *record)
{
    return crc32_update(0, (const uint8_t *)record, offsetof(struct record, crc));
}

OUT_OF_LINE static bool record_follows(const struct record *record, const struct record *best)
{
    return record->magic == MAGIC && record->state <= STATE_ROLLING_BACK && record->sequence > best->sequence &&
           record->sequence != BLANK_WORD;
}

/* From the top down, most records lose on their first eight bytes and are never read whole. Returns a checksum of
 * all that was read and not accepted, which is 0 for a blank journal. */
static uint32_t find_newer(struct journal *journal)
{
    uint32_t sum = 0;
    for (uint32_t slot = SLOTS; slot-- > 0;) {
        struct record record;
        nor_read(slot_offset(slot), &record, offsetof(struct record, event));
        sum = sum * 33 + ~bytes_le32((const uint8_t *)&record) + ~record.sequence;
        if (!record_follows(&record, &journal->now)) {
            continue;
        }
        nor_read(slot_offset(slot), &record, sizeof record);
        uint32_t error = record.crc ^ record_crc(&record);
        sum += error;
        if (error == 0 && record_follows(&record, &journal->now)) {
            journal->now = record;
            journal->next_slot = slot + 1;
        }
    }
    return sum;
}

/* Until two readings agree, because one misread bit would bring back the state before. The chip must answer on both
 * sides of each reading, because a silent one looks like a blank journal, which confirms whatever runs.
 * The same misreading may come twice. In the middle of an update it would matter most, so there are more readings. */
bool journal_load(struct journal *journal)
{
    *journal = (struct journal){.checksum = 1};
    uint32_t last = 0;
    for (uint32_t readings = 0; readings < MOST_READINGS && nor_answers(); readings++) {
        if (journal->checksum == last && readings > 4U * journal->now.state) {
            if (journal->now.bootloader_minor_version == 0) {
                journal->now.health = (struct health){0};
            }
            return true;
        }
        last = journal->checksum;
        journal->checksum = find_newer(journal);
    }
    return false;
}

static bool slot_write(uint32_t slot, const struct record *record)
{
    uint8_t found[sizeof *record];
    if (slot % SLOTS_PER_SECTOR == 0) {
        nor_erase(slot_offset(slot));
    }
    nor_read(slot_offset(slot), found, sizeof found);
    if (!bytes_blank(found, sizeof found)) {
        return false;
    }
    nor_write_page(slot_offset(slot), record);
    nor_read(slot_offset(slot), found, sizeof found);
    return bytes_equal(found, record, sizeof found);
}

/* Only a forged record can use up the sequence numbers. */
static void start_over(struct journal *journal)
{
    for (uint32_t offset = PARTITION_JOURNAL; offset < PARTITION_PAYLOAD;) {
        offset = nor_erase(offset);
    }
    journal->now.sequence = 1;
    journal->next_slot = 0;
}

bool journal_write_record(struct journal *journal)
{
    struct record *now = &journal->now;
    now->magic = MAGIC;
    /* One try more could erase the sector that holds the record in force. */
    for (uint32_t tried = 0; tried < SLOTS - SLOTS_PER_SECTOR; tried++) {
        /* A slot that is skipped uses up a number, since it may hold a weak record that must never win. */
        if (++now->sequence == BLANK_WORD) {
            start_over(journal);
        }
        now->crc = record_crc(now);
        uint32_t slot = (journal->next_slot + tried) % SLOTS;
        if (slot_write(slot, now)) {
            journal->next_slot = slot + 1;
            return true;
        }
    }
    return false;
}
