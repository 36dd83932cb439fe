#include "state/counter.h"

#include "base/since_reset.h"
#include "chips/otp.h"
#include "state/proposals.h"

#define VALUE_BITS 15U

#define FOR_EACH_SLOT(slot) for (uint32_t slot = OTP_COUNTER_SLOTS; (slot) < OTP_UNFINISHED_MARK; (slot) += 4)

/* A torn write leaves some bit set in both the value and its complement, so it reads as no value at all. */
OUT_OF_LINE uint32_t counter_proposal(uint32_t value)
{
    return PROPOSAL_FLAGS | (value ^ IMAGE_COUNTER_LIMIT) << VALUE_BITS | value;
}

uint32_t counter_floor(void)
{
    uint32_t floor = 0;
    if (!USES_OTP) {
        return floor;
    }
    FOR_EACH_SLOT (slot) {
        uint32_t word = otp_read(slot);
        uint32_t value = word & IMAGE_COUNTER_LIMIT;
        if (((word | PROPOSAL_STANDING) ^ PROPOSAL_UNCONFIRMED) == counter_proposal(value) && value > floor) {
            floor = value;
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

enum reason counter_check(struct image *image)
{
    uint32_t floor = USES_OTP ? counter_floor() : since_reset.counter_floor;
    if (image->counter < floor) {
        image->detail = floor;
        return REASON_COUNTER_LOW;
    }
    FOR_EACH_SLOT (slot) {
        if (!USES_OTP || image->counter == floor || proposal_fits(slot, counter_proposal(image->counter))) {
            return REASON_NONE;
        }
    }
    return REASON_COUNTER_FULL;
}
