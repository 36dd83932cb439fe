/* The one-time area cannot be erased, so the mark is a count of cleared bits: odd is raised, and even is lowered.
 * Each change clears one more bit, from the bottom of a word up:
 *
 *     ...1111  lowered      ...1110  raised      ...1100  lowered      ...1000  raised
 *
 * A word of zeros is used up, and the count goes on in a later one. */
#include "state/unfinished_mark.h"

#include "base/since_reset.h"
#include "chips/otp.h"

#define MARK_END OTP_TEST_WORD
#define ODD_BITS 0xAAAAAAAAU

/* Ones above zeros, as in the table. */
static bool is_a_count(uint32_t word)
{
    return (word | (word - 1)) == BLANK_WORD;
}

/* The first usable word after the last word of zeros, or MARK_END.
 * A locked word is passed over, since its mark could never be lowered.
 * So is a word that is no count: it holds a retired key, or someone else's data. */
static uint32_t word_in_use(void)
{
    uint32_t found = MARK_END;
    for (uint32_t address = MARK_END - 4; address >= OTP_UNFINISHED_MARK && otp_read(address) != 0; address -= 4) {
        if (is_a_count(otp_read(address)) && !otp_is_locked(address)) {
            found = address;
        }
    }
    return found;
}

static bool shows_raised(uint32_t word)
{
    uint32_t lowest_set_bit = word & (0U - word);
    return (lowest_set_bit & ODD_BITS) != 0;
}

bool unfinished_mark_is_raised(void)
{
    if (!USES_OTP) {
        return false;
    }
    uint32_t address = word_in_use();
    return !since_reset.mark_is_stuck && address != MARK_END && shows_raised(otp_read(address));
}

void unfinished_mark_set(bool raised)
{
    if (!USES_OTP) {
        return;
    }
    /* A power cut may have left the last cleared bit weak, so it is programmed again before the next one is.
     * That bit is in this word, or it is the top bit of the word before. */
    uint32_t address = word_in_use();
    if (otp_read(address - 4) << 1 == 0) {
        otp_write(address - 4, 0);
    }
    if (address == MARK_END) {
        return;
    }
    uint32_t word = otp_read(address);
    otp_write(address, word);
    if (shows_raised(word) != raised) {
        otp_write(address, word << 1);
    }
    /* A stuck bit keeps the mark raised. Using up this word, or a later one, moves the count past it. */
    for (; !raised && unfinished_mark_is_raised() && address != MARK_END; address += 4) {
        otp_write(address, 0);
    }
}

void unfinished_mark_test(void)
{
    if (unfinished_mark_is_raised()) {
        uint32_t one_bit_fewer = otp_read(OTP_TEST_WORD) << 1;
        otp_write(OTP_TEST_WORD, one_bit_fewer);
        since_reset.mark_is_stuck = (otp_read(OTP_TEST_WORD) & ~one_bit_fewer) != 0;
    }
}
