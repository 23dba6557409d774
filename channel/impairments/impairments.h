/* What the radios' own hardware does to the samples. docs/explanations/channel.md defines each model. */
#pragma once

#include "common/dsp/oscillator.h"
#include "common/dsp/random.h"
#include "common/scenario/scenario.h"

/* Rotates each antenna's sample at time n by `phase` + n `step`. */
void fl_oscillate(const fl_split *samples, int antennas, uint64_t time, int count, fl_angle phase, fl_angle step);

/* Fills `scratch`, which has room for count + 64, and returns the stream's samples from `time` on. */
fl_split fl_noise_at(const fl_stream *stream, uint64_t time, int count, float deviation, fl_split scratch);

/* Wiener phase noise: a random walk whose steps have a variance of 2 pi linewidth / sample rate, in square radians. It
 * gives the carrier a Lorentzian line of that 3 dB width. */
typedef struct {
    fl_stream stream;
    float deviation; /* of one step, in 2^-32 cycles; 0 for none */
    uint32_t phase;
} fl_phase_noise;

fl_phase_noise fl_phase_noise_of(const fl_scenario *scenario, int user);

/* Writes the next `count` phases, which start at `time`. */
void fl_phase_noise_walk(fl_phase_noise *noise, uint64_t time, int count, fl_split scratch, uint32_t *phases);

/* The receiver's mixer and converter. IQ imbalance makes x into direct x + image conj(x). With b = g exp(j phi) as the
 * quadrature branch's gain and phase, direct = s (1 + conj(b)) and image = s (1 - b), where s keeps the mean power.
 * Each component is then rounded to the middle of its step, and clipped. */
typedef struct {
    bool imbalanced;
    fl_cf direct, image;
    float full_scale; /* of one component; infinite for no clipping */
    float step;       /* 0 for no rounding */
} fl_converter;

/* `power_db` is the power that channel.adc_clip_db refers to. */
fl_converter fl_converter_of(const fl_scenario *scenario, double power_db);
void fl_converter_apply(const fl_converter *converter, fl_cf *samples, int count);
