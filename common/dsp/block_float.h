/* Block floating point: samples as pairs of 16-bit integers that share one step, a power of two. */
#pragma once

#include "common/base/basics.h"

/* Rounds `count` finite samples to the finest step at which the largest part fits, and returns that step. Samples that
 * have been through this and fl_from_int16 go through again unchanged. */
float fl_to_int16(const fl_cf *samples, size_t count, int16_t *out);

void fl_from_int16(const int16_t *in, size_t count, float step, fl_cf *samples);
