#include "delta.h"

#define CERTAIN 0x10000U /* probabilities count in parts of this */
#define DOUBLING 1024U   /* this much weight doubles the odds */
#define WEIGHT_LIMIT (15U * DOUBLING - 1U)
#define RANGE_FLOOR 0x1000000U
#define HASH_FACTOR 0x2F0B4C47U
#define CONTEXT_FACTS 3U
#define CONTEXT_LIMIT 9U

/* A literal is guessed as its prediction plus each of the first three facts. The next three facts take the guesses. */
#define GUESSES 3U

/* A context is a few facts. Each combination of their values has a weight, which speaks for a 1 or for a 0. */
static const uint8_t contexts[][CONTEXT_FACTS] = {
    /* TOPIC_HIT */
    {FACT_LAST_STEP, FACT_SOURCE, FACT_TOP_1},
    {FACT_STEPS, FACT_PARITY},
    {FACT_SHAPE, FACT_PARITY, FACT_LAST_STEP},
    {FACT_BYTE_1, FACT_LAST_STEP},
    {FACT_PREDICTED, FACT_LAST_STEP, FACT_SOURCE},
    {FACT_FRESH_ERROR, FACT_PARITY},
    {FACT_FRESH_ERROR, FACT_SHAPE_ERROR, FACT_SOURCE},
    /* TOPIC_MOVE */
    {FACT_LAST_STEP, FACT_SOURCE},
    {FACT_SHAPE, FACT_PARITY, FACT_FRESH_ERROR},
    {FACT_TOP_1, FACT_PARITY},
    /* TOPIC_LITERAL */
    {FACT_BITS_SO_FAR, FACT_PARITY},
    {FACT_BITS_SO_FAR, FACT_TOP_1, FACT_PARITY},
    {FACT_BITS_SO_FAR, FACT_BYTE_1},
    {FACT_BITS_SO_FAR, FACT_BYTE_2, FACT_PARITY},
    {FACT_BITS_SO_FAR, FACT_BYTE_1, FACT_BYTE_2},
    {FACT_BITS_SO_FAR, FACT_PREDICTED_BIT, FACT_LAST_STEP},
    {FACT_PREDICTED_BIT, FACT_SHAPE_BIT},
    {FACT_SHAPE_BIT, FACT_SHAPE_ERROR, FACT_SOURCE},
    {FACT_LAST_BIT, FACT_FRESH_ERROR, FACT_SHAPE_BIT},
    /* every other topic */
    {FACT_PARITY},
    {FACT_BITS_LEFT, FACT_PARITY},
    {FACT_BITS_SO_FAR, FACT_SOURCE},
    {FACT_BITS_SO_FAR, FACT_LENGTH},
};

/* The contexts of each kind of topic, and how slowly their weights learn. */
static const struct group {
    uint8_t first;
    uint8_t count;
    uint16_t inertia;
} groups[] = {{0, 7, 160}, {7, 3, 120}, {10, 9, 480}, {19, 4, 220}};

static uint32_t at_most(uint32_t value, uint32_t limit)
{
    return value < limit ? value : limit;
}

uint32_t model_read_byte(struct delta_decoder *decoder)
{
    uint32_t offset = decoder->patch_offset;
    if (offset >= decoder->job.patch_size) {
        return 0;
    }
    if (offset % DELTA_PATCH_PAGE == 0) {
        delta_port_read(decoder, offset, decoder->patch_page,
                        at_most(decoder->job.patch_size - offset, DELTA_PATCH_PAGE));
    }
    decoder->patch_offset = offset + 1;
    return decoder->patch_page[offset % DELTA_PATCH_PAGE];
}

/* A 1 takes the lower part of the range, in proportion to its probability. */
static bool split_range(struct delta_decoder *decoder, uint32_t probability)
{
    while (decoder->range < RANGE_FLOOR) {
        decoder->range <<= 8;
        decoder->code = decoder->code << 8 | model_read_byte(decoder);
    }
    uint32_t bound = (uint32_t)((uint64_t)decoder->range * (probability << 16) >> 32);
    if (decoder->code < bound) {
        decoder->range = bound;
        return true;
    }
    decoder->code -= bound;
    decoder->range -= bound;
    return false;
}

static uint32_t find_slot(const uint8_t *facts, uint32_t topic, uint32_t context)
{
    uint32_t hash = topic << 16 | context << 8;
    for (uint32_t i = 0; i < CONTEXT_FACTS; i++) {
        hash = (hash + facts[contexts[context][i]]) * HASH_FACTOR;
    }
    return hash / (UINT32_MAX / MODEL_SLOTS + 1);
}

/* The logistic function, with straight lines between the powers of two. */
static uint32_t probability_of_one(int32_t weight)
{
    uint32_t strength = at_most((uint32_t)(weight < 0 ? -weight : weight), WEIGHT_LIMIT);
    uint32_t odds = (DOUBLING + strength % DOUBLING) << (strength / DOUBLING);
    uint32_t unlikely = CERTAIN * DOUBLING / (DOUBLING + odds);
    return weight < 0 ? unlikely : CERTAIN - unlikely;
}

/* The weights of a topic's contexts add up to a probability. Afterwards each moves against the error. */
static bool read_bit(struct delta_decoder *decoder, uint32_t topic)
{
    const struct group *group = &groups[at_most(topic, TOPIC_RUN)];
    int16_t *weights[CONTEXT_LIMIT];
    uint32_t count = group->count;
    int32_t sum = 0;
    for (uint32_t i = 0; i < count; i++) {
        weights[i] = &decoder->weights[find_slot(decoder->facts, topic, group->first + i)];
        sum += *weights[i];
    }
    uint32_t probability = probability_of_one(sum);
    bool bit = split_range(decoder, probability);

    int32_t error = (int32_t)(bit ? CERTAIN : 0) - (int32_t)probability;
    int32_t correction = error / group->inertia;
    for (uint32_t i = 0; i < count; i++) {
        *weights[i] = (int16_t)(*weights[i] + correction);
    }
    return bit;
}

/* The next bit of a guessed byte, or 2 once the bits so far have proved the guess wrong. */
static uint8_t guessed_bit(uint8_t guess, uint32_t bits_so_far, uint32_t bits_left)
{
    return (uint8_t)at_most(((0x100U | guess) >> bits_left) ^ (bits_so_far << 1), 2);
}

uint32_t model_read_bits(struct delta_decoder *decoder, enum topic topic, uint32_t count)
{
    uint8_t *facts = decoder->facts;
    uint32_t bits = 1; /* the leading 1 tells 01 from 001 */
    for (uint32_t left = count; left-- > 0;) {
        facts[FACT_BITS_SO_FAR] = (uint8_t)bits;
        facts[FACT_BITS_LEFT] = (uint8_t)left;
        for (uint32_t i = 0; i < GUESSES; i++) {
            uint8_t guess = facts[FACT_PREDICTED] + facts[FACT_NONE + i];
            facts[FACT_PREDICTED_BIT + i] = guessed_bit(guess, bits, left);
        }
        bits = bits << 1 | read_bit(decoder, (uint32_t)topic);
    }
    return bits - (1U << count);
}

uint32_t model_read_number(struct delta_decoder *decoder, enum topic topic)
{
    uint32_t length = model_read_bits(decoder, topic, 5);
    decoder->facts[FACT_LENGTH] = (uint8_t)length;
    uint32_t digits = model_read_bits(decoder, topic + 1, length);
    decoder->facts[FACT_LENGTH] = 0;
    return (1U << length) - 1 + digits;
}

void model_read_change(struct delta_decoder *decoder, enum topic topic, uint32_t origins[MODEL_ORIGINS])
{
    uint32_t origin = model_read_bits(decoder, topic + 2, 3);
    uint32_t folded = model_read_number(decoder, topic);

    /* The steps 0, -1, 1, -2, 2 are written as 0, 1, 2, 3, 4. */
    uint32_t step = folded % 2 == 0 ? folded / 2 : ~(folded / 2);
    uint32_t value = origins[origin] + step;

    for (uint32_t i = MODEL_ORIGINS - 2; i > 0; i--) {
        origins[i] = origins[i - 1];
    }
    origins[0] = value;
}
