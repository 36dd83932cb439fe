#include "base/scratch.h"

union scratch scratch_shared;
uint32_t scratch_tags[SCRATCH_NOTES];
