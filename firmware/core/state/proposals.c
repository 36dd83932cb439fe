#include "state/proposals.h"

#include "base/since_reset.h"
#include "chips/otp.h"
#include "state/counter.h"
#include "state/keys.h"

bool proposal_fits(uint32_t slot, uint32_t proposal)
{
    return (proposal & ~(otp_read(slot) | PROPOSAL_FLAGS)) == 0;
}

static void propose(uint32_t proposal, uint32_t first_slot, uint32_t end)
{
    for (uint32_t slot = first_slot; slot < end; slot += 4) {
        if (proposal_fits(slot, proposal)) {
            otp_write(slot, proposal & otp_read(slot));
        }
        if ((otp_read(slot) | PROPOSAL_FLAGS) == proposal) {
            return;
        }
    }
}

void proposals_make(struct record *now, const struct image *image)
{
    now->counter_floor = (uint16_t)image->counter;
    if (!USES_OTP) {
        return;
    }
    if (image->counter > counter_floor()) {
        propose(counter_proposal(image->counter), OTP_COUNTER_SLOTS, OTP_UNFINISHED_MARK);
    }
    uint32_t keys = keys_with_id(image->retired_key);
    if (keys != 0) {
        now->retired_keys |= keys & 0xFU;
        propose(image->retired_key | PROPOSAL_FLAGS, OTP_KEY_SLOTS, OTP_KEY_SLOTS_END);
    }
}

/* Whether the word is a proposal that stands, or one that the record names. The record may be forged. */
static bool is_meant(const struct record *now, uint32_t slot, uint32_t word)
{
    uint32_t counter = now->counter_floor;
    uint32_t keys = now->retired_keys;
    if ((word & PROPOSAL_STANDING) != 0) {
        counter = word & IMAGE_COUNTER_LIMIT;
        keys = ~0U;
    }
    return slot < OTP_UNFINISHED_MARK ? (word | PROPOSAL_STANDING) == counter_proposal(counter)
                                      : (keys_with_id(word) & keys) != 0;
}

/* Clears one bit in each proposal that is meant, and notes in the record what then holds. */
static void settle(struct record *now, uint32_t bit, uint32_t taken_as_set)
{
    if (!USES_OTP) {
        now->counter_floor = now->confirmed_floor;
        return;
    }
    for (uint32_t slot = OTP_COUNTER_SLOTS; slot < OTP_KEY_SLOTS_END; slot += 4) {
        uint32_t word = otp_read(slot) | taken_as_set;
        if ((word & PROPOSAL_UNCONFIRMED) != 0 && is_meant(now, slot, word)) {
            otp_write(slot, word & ~bit);
        }
    }
    now->counter_floor = (uint16_t)counter_floor();
    now->retired_keys = keys_retired() & 0xFU;
}

/* Without the one-time area, the journal is all that keeps the floor. */
OUT_OF_LINE static void confirm(struct record *now, uint32_t taken_as_set)
{
    if (now->state == STATE_IDLE) {
        if (!USES_OTP) {
            now->confirmed_floor = now->counter_floor & IMAGE_COUNTER_LIMIT;
        }
        settle(now, PROPOSAL_UNCONFIRMED, taken_as_set);
    }
    if (!USES_OTP) {
        since_reset.counter_floor = now->confirmed_floor;
    }
}

void proposals_apply_confirmation(struct record *now)
{
    confirm(now, 0);
}

void proposals_reinforce(struct record *now)
{
    confirm(now, PROPOSAL_UNCONFIRMED);
}

OUT_OF_LINE void proposals_withdraw(struct record *now)
{
    settle(now, PROPOSAL_STANDING, PROPOSAL_STANDING);
}
