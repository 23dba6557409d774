/* Phase as a 64-bit fraction of a turn. It wraps exactly, so an oscillator never drifts. */
#pragma once

#include "common/dsp/kernels.h"

typedef uint64_t fl_angle;

static inline fl_angle fl_angle_of(double turns) {
    return (uint64_t)llrint((turns - rint(turns)) * 0x1p63) << 1;
}

/* turns / samples, with the quotient's rounding error put back: after 2^40 samples even that would show. */
static inline fl_angle fl_angle_of_ratio(double turns, double samples) {
    const double quotient = turns / samples;
    return fl_angle_of(quotient) + fl_angle_of(fma(-quotient, samples, turns) / samples);
}

/* From -0.5 to 0.5. */
static inline double fl_turns_of(fl_angle angle) {
    return (double)(int64_t)angle * 0x1p-64;
}

/* Rounds to 32 bits, which is good to 3e-6 rad over 4096 samples. */
static inline fl_spin fl_spin_of(fl_angle phase, fl_angle step) {
    const uint64_t half = UINT64_C(1) << 31;
    return (fl_spin){(uint32_t)((phase + half) >> 32), (uint32_t)((step + half) >> 32)};
}
