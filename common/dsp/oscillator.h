/* Phase as a 64-bit fraction of a cycle. It wraps exactly, so an oscillator never drifts. */
#pragma once

#include "common/dsp/kernels.h"

typedef uint64_t fl_angle;

static inline fl_angle fl_angle_of(double cycles) {
    return (uint64_t)llrint((cycles - rint(cycles)) * 0x1p63) << 1;
}

/* cycles / samples, with the quotient's rounding error put back: after 2^40 samples even that would show. */
static inline fl_angle fl_angle_of_ratio(double cycles, double samples) {
    const double quotient = cycles / samples;
    return fl_angle_of(quotient) + fl_angle_of(fma(-quotient, samples, cycles) / samples);
}

/* From -0.5 to 0.5. */
static inline double fl_cycles_of(fl_angle angle) {
    return (double)(int64_t)angle * 0x1p-64;
}

/* Rounds to 32 bits, which is good to 3e-6 rad over 4096 samples. */
static inline fl_nco fl_nco_of(fl_angle phase, fl_angle step) {
    const uint64_t half = UINT64_C(1) << 31;
    return (fl_nco){(uint32_t)((phase + half) >> 32), (uint32_t)((step + half) >> 32)};
}
