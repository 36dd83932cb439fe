/* The flash cells of both chips: erasing, programming, tearing, and going back to a checkpoint. */
#include "machine.h"
#include "memory_map.h"

#include <string.h>

#define MEMORY_SIZE PARTITION_SIZE
#define PAGES (MEMORY_SIZE / MACHINE_PAGE)

enum tear {
    UNTOUCHED,
    BARELY,
    HALF,
    NEARLY,
    FINISHED,
    SCRAMBLED
};

static uint8_t cells[MEMORIES][MEMORY_SIZE];
static uint8_t saved[MEMORIES][MEMORY_SIZE];
static bool touched[MEMORIES][PAGES];
static uint32_t operations;
static uint32_t cut_at;
static uint32_t cut_kind;
static uint64_t random_state;

uint8_t *machine_memory(enum memory memory)
{
    return cells[memory];
}

void machine_touch(enum memory memory, uint32_t offset, uint32_t length)
{
    for (size_t page = offset / MACHINE_PAGE; page * MACHINE_PAGE < offset + length; page++) {
        if (!touched[memory][page]) {
            touched[memory][page] = true;
            memcpy(&saved[memory][page * MACHINE_PAGE], &cells[memory][page * MACHINE_PAGE], MACHINE_PAGE);
        }
    }
}

void machine_checkpoint(void)
{
    memset(touched, 0, sizeof touched);
}

void machine_rewind(void)
{
    for (size_t memory = 0; memory < MEMORIES; memory++) {
        for (size_t page = 0; page < PAGES; page++) {
            if (touched[memory][page]) {
                memcpy(&cells[memory][page * MACHINE_PAGE], &saved[memory][page * MACHINE_PAGE], MACHINE_PAGE);
            }
        }
    }
    machine_checkpoint();
    spi_chip_power_up();
}

void cells_arm(uint32_t operation, uint64_t seed)
{
    operations = 0;
    cut_at = operation;
    random_state = seed;
}

uint32_t machine_operations(void)
{
    return operations;
}

uint32_t machine_cut_kind(void)
{
    return cut_kind;
}

/* The top bits of a 64-bit linear congruential generator. */
static uint8_t random_byte(void)
{
    random_state = random_state * 6364136223846793005U + 1442695040888963407U;
    return (uint8_t)(random_state >> 56);
}

static uint8_t rare_bits(void)
{
    uint8_t draw = random_byte();
    return draw < 32 ? (uint8_t)(1U << (draw % 8)) : 0;
}

/* Which bits of a byte have reached their new value. */
static uint8_t finished_bits(enum tear tear)
{
    switch (tear) {
    case UNTOUCHED:
        return 0;
    case BARELY:
        return rare_bits();
    case NEARLY:
        return (uint8_t)~rare_bits();
    case FINISHED:
        return 0xFF;
    default:
        return random_byte();
    }
}

/* `data` is null for an erase. An erase first programs every cell, so a torn one can leave any value at all. */
static void tear(uint8_t *target, const uint8_t *data, uint32_t length)
{
    random_byte();
    enum tear how = (enum tear)(random_byte() % (SCRAMBLED + 1));
    for (uint32_t i = 0; i < length; i++) {
        uint8_t done = finished_bits(how);
        if (data != NULL) {
            target[i] &= (uint8_t)(data[i] | ~done);
        } else {
            target[i] = how == SCRAMBLED ? done : target[i] | done;
        }
    }
}

static uint8_t *begin(enum memory memory, uint32_t offset, const uint8_t *data, uint32_t length)
{
    machine_touch(memory, offset, length);
    if (operations++ == cut_at) {
        cut_kind = 2U * memory + (data == NULL);
        tear(&cells[memory][offset], data, length);
        machine_cut_power();
    }
    return &cells[memory][offset];
}

void machine_erase(enum memory memory, uint32_t offset, uint32_t length)
{
    memset(begin(memory, offset, NULL, length), 0xFF, length);
}

void machine_program(enum memory memory, uint32_t offset, const uint8_t *data, uint32_t length)
{
    uint8_t *target = begin(memory, offset, data, length);
    for (uint32_t i = 0; i < length; i++) {
        target[i] &= data[i];
    }
}
