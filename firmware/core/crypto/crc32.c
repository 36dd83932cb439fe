#include "crypto/crc32.h"

/* One build has no room for the table, and goes bit by bit. */
#ifndef WITH_CRC_TABLE
#define WITH_CRC_TABLE 1
#endif

#define POLYNOMIAL 0xEDB88320U

/* Four bits at a time: the table is a sixteenth of the usual one, and the loop still outruns the SPI bus. */
static const uint32_t nibble_crc[16] = {
    0x00000000U, 0x1DB71064U, 0x3B6E20C8U, 0x26D930ACU, 0x76DC4190U, 0x6B6B51F4U, 0x4DB26158U, 0x5005713CU,
    0xEDB88320U, 0xF00F9344U, 0xD6D6A3E8U, 0xCB61B38CU, 0x9B64C2B0U, 0x86D3D2D4U, 0xA00AE278U, 0xBDBDF21CU,
};

static uint32_t shift_byte_out(uint32_t crc)
{
    if (WITH_CRC_TABLE) {
        crc = (crc >> 4) ^ nibble_crc[crc & 15U];
        return (crc >> 4) ^ nibble_crc[crc & 15U];
    }
    for (uint32_t bit = 0; bit < 8; bit++) {
        crc = (crc >> 1) ^ (crc & 1U) * POLYNOMIAL;
    }
    return crc;
}

uint32_t crc32_update(uint32_t crc, const uint8_t *data, uint32_t length)
{
    if (length == 0) {
        return crc;
    }
    const uint8_t *end = data + length;
    crc = ~crc;
    do {
        crc = shift_byte_out(crc ^ *data++);
    } while (data != end);
    return ~crc;
}
