/* Independent complex Gaussian processes of unit power with a Doppler spectrum: white noise through a shaping
 * filter. Each is a function of time alone, never repeats, and shows its statistics within one run. */
#pragma once

#include "common/dsp/random.h"

/* TGn's bell spectrum ends at this multiple of the Doppler frequency. */
enum { FL_BELL_CUTOFF = 5 };

typedef struct fl_doppler fl_doppler;

typedef struct {
    fl_stream stream;
    bool bell; /* TGn's spectrum in place of Jakes's */
    /* A linear map from `sources` processes to `outputs` values, applied before interpolation as that is cheaper. */
    int sources, outputs;
    void (*shape)(const void *user, fl_split sources, fl_cf *outputs);
    const void *user;
} fl_doppler_config;

fl_doppler *fl_doppler_create(fl_arena *arena, const fl_doppler_config *config, fl_error *error);

/* Writes the outputs once `periods` of the Doppler frequency have gone by. Quickest when calls stay near each other. */
void fl_doppler_at(fl_doppler *doppler, double periods, fl_cf *outputs);
