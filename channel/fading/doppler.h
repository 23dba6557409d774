/* Independent complex Gaussian processes of unit power with a Doppler spectrum: white noise through a shaping
 * filter. Each is a function of time alone, never repeats, and shows its statistics within one run. */
#pragma once

#include "common/dsp/random.h"

typedef struct fl_doppler fl_doppler;

typedef struct {
    fl_stream stream;
    bool bell;        /* TGn's spectrum in place of Jakes's */
    double frequency; /* the Doppler frequency, in cycles a sample */
    /* A linear map from `sources` processes to `outputs` values, applied before interpolation as that is cheaper. */
    int sources, outputs;
    void (*shape)(const void *user, fl_split sources, fl_cf *outputs);
    const void *user;
} fl_doppler_config;

fl_doppler *fl_doppler_create(fl_arena *arena, const fl_doppler_config *config, fl_error *error);

/* The highest frequency in the spectrum, in cycles a sample. */
double fl_doppler_bandwidth(const fl_doppler *doppler);

/* From `time` on, the same processes go by at the pace of another Doppler frequency. False if it is the same. */
bool fl_doppler_retune(fl_doppler *doppler, double time, double frequency);

/* How far a tone at `multiple` times the Doppler frequency has turned by `time`. */
double fl_doppler_cycles(const fl_doppler *doppler, double multiple, double time);

/* Writes the outputs at `time`, in samples. Quickest when calls stay near each other. */
void fl_doppler_at(fl_doppler *doppler, double time, fl_cf *outputs);
