#include "state/counter.h"

#include "base/bytes.h"
#include "base/port.h"
#include "chips/otp.h"
#include "image/image.h"
#include "memory_map.h"

#define VALUE_BITS 15U

/* Each is cleared alone, so a torn write leaves either the old meaning or the new. */
#define UNCONFIRMED (1U << 30)
#define STANDING (1U << 31)

#define FOR_EACH_SLOT(slot) for (uint32_t slot = OTP_COUNTER_SLOTS; (slot) < OTP_UNFINISHED_MARK; (slot) += 4)

/* A torn write leaves some bit set in both the value and its complement, so it reads as no value at all. */
OUT_OF_LINE static uint32_t proposal(uint32_t value)
{
    return STANDING | UNCONFIRMED | (value ^ IMAGE_COUNTER_LIMIT) << VALUE_BITS | value;
}

static bool is_proposal(uint32_t word)
{
    return word == proposal(word & IMAGE_COUNTER_LIMIT);
}

/* Blank slots, and those where this value has been before, whatever became of it. So a trial that fails again and
 * again keeps to one slot. */
static bool slot_can_take(uint32_t slot, uint32_t value)
{
    return (proposal(value) & ~(otp_read(slot) | STANDING | UNCONFIRMED)) == 0;
}

uint32_t counter_floor(void)
{
    uint32_t floor = 0;
    FOR_EACH_SLOT (slot) {
        uint32_t word = otp_read(slot);
        if (is_proposal((word | STANDING) ^ UNCONFIRMED) && (word & IMAGE_COUNTER_LIMIT) > floor) {
            floor = word & IMAGE_COUNTER_LIMIT;
        }
    }
    return floor;
}

uint8_t counter_free_slots(void)
{
    uint32_t count = 0;
    FOR_EACH_SLOT (slot) {
        if (otp_read(slot) == BLANK_WORD) {
            count++;
        }
    }
    return (uint8_t)count;
}

bool counter_has_room_for(uint32_t value)
{
    FOR_EACH_SLOT (slot) {
        if (slot_can_take(slot, value)) {
            return true;
        }
    }
    return value <= counter_floor();
}

void counter_propose(uint32_t value)
{
    if (value <= counter_floor()) {
        return;
    }
    FOR_EACH_SLOT (slot) {
        if (slot_can_take(slot, value)) {
            port_flash_program_word(slot, proposal(value) & otp_read(slot));
        }
        if ((otp_read(slot) | STANDING | UNCONFIRMED) == proposal(value)) {
            return;
        }
    }
}

/* Clears a bit in each standing proposal, and in that of the named value, which may come from a forged record. The
 * bits of `again` count as set. */
static void settle_proposals(uint32_t bit, uint32_t again, uint32_t named_value)
{
    FOR_EACH_SLOT (slot) {
        uint32_t word = otp_read(slot) | again;
        if (is_proposal((word & IMAGE_COUNTER_LIMIT) == named_value ? word | STANDING : word)) {
            port_flash_program_word(slot, word & ~bit);
        }
    }
}

void counter_confirm(uint32_t installed_value)
{
    settle_proposals(UNCONFIRMED, 0, installed_value);
}

void counter_reinforce(void)
{
    settle_proposals(UNCONFIRMED, UNCONFIRMED, counter_floor());
}

void counter_withdraw(void)
{
    settle_proposals(STANDING, STANDING, 0);
}
