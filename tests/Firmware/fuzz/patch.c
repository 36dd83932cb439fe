/* Whatever a patch holds, the decoder must stay inside its buffers and write the whole output, in order, or nothing.
 * An input is the base's size (2 bytes), the output's size (2 bytes), the base, and the patch after its first byte. */
#include "delta/delta.h"

#include <stdlib.h>
#include <string.h>

#define SIZES_LENGTH 4U

static uint8_t *patch;
static uint8_t *output;
static uint32_t bytes_read;
static uint32_t bytes_written;

static void require(bool holds)
{
    if (!holds) {
        abort();
    }
}

void delta_port_read(struct delta_decoder *decoder, uint32_t patch_offset, uint8_t *data, uint32_t length)
{
    require(patch_offset == bytes_read && patch_offset % DELTA_PATCH_PAGE == 0 && data == decoder->patch_page);
    require(length > 0 && length <= DELTA_PATCH_PAGE);
    memcpy(data, patch + patch_offset, length);
    bytes_read += length;
}

void delta_port_write(struct delta_decoder *decoder, uint32_t output_offset, const uint8_t *data, uint32_t length)
{
    require(output_offset == bytes_written && output_offset % DELTA_PAGE == 0 && data == decoder->output_page);
    require(length > 0 && length <= DELTA_PAGE);
    memcpy(output + output_offset, data, length);
    bytes_written += length;
}

/* Most outputs are short, for speed. One in 256 is long enough to go round the window. */
static uint32_t output_size_from(uint32_t choice)
{
    return choice % 256 == 0xA5 ? choice : choice / 96;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < SIZES_LENGTH) {
        return 0;
    }
    uint32_t rest = (uint32_t)size - SIZES_LENGTH;
    uint32_t base_size = (data[0] | (uint32_t)data[1] << 8) % (rest + 1);
    uint32_t output_size = output_size_from(data[2] | (uint32_t)data[3] << 8);
    uint32_t patch_size = 1 + rest - base_size;

    /* Each buffer has its exact size, so that the sanitizer sees one byte too many. */
    static struct delta_decoder decoder;
    uint8_t *base = base_size > 0 ? malloc(base_size) : NULL;
    output = output_size > 0 ? malloc(output_size) : NULL;
    patch = malloc(patch_size);
    if (base != NULL) {
        memcpy(base, data + SIZES_LENGTH, base_size);
    }
    patch[0] = DELTA_FORMAT;
    memcpy(patch + 1, data + SIZES_LENGTH + base_size, patch_size - 1);
    bytes_read = 0;
    bytes_written = 0;

    bool expanded = delta_expand(&decoder, &(struct delta_job){base, base_size, patch_size, output_size});
    require(bytes_written == (expanded ? output_size : 0));
    free(base);
    free(output);
    free(patch);
    return 0;
}
