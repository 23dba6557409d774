/* A receiver whose sampling clock is off: it takes 1 + offset samples for each one sent. Output m is the input at
 * time m / (1 + offset) - FL_RESAMPLER_LATENCY, by a polyphase table of Kaiser-windowed sincs. */
#pragma once

#include "common/dsp/delay_line.h"

enum { FL_RESAMPLER_TAPS = 32, FL_RESAMPLER_LATENCY = FL_RESAMPLER_TAPS / 2 };

typedef struct {
    int antennas;
    int64_t slip; /* by which the input time falls behind for each output, in 2^-64 samples */
    const float *sincs;
    fl_delay_line lines[FL_MAX_RX_ANTENNAS];
    uint64_t taken, made;
} fl_resampler;

/* Returns NULL and fills `error` on failure. */
fl_resampler *fl_resampler_create(fl_arena *arena, int antennas, double offset, fl_error *error);

/* Output number `output` is the sum of taps[j] times input number newest - j. */
const float *fl_resampler_taps(const fl_resampler *resampler, uint64_t output, uint64_t *newest);

/* Goes on from input number `input`. Returns the number of the next output. */
uint64_t fl_resampler_seek(fl_resampler *resampler, uint64_t input);

/* Takes `count` samples, FL_TILE at most, that have just been added to each of `lines`. Returns how many it wrote,
 * which is within 2 of that. */
int fl_resampler_run(fl_resampler *resampler, int count, const fl_split *out);
