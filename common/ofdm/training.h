/* The known symbols. All ride on a chirp across the band, which keeps their peaks low. */
#pragma once

#include "common/dsp/matrices.h"
#include "common/ofdm/layout.h"

/* Fills a square matrix (rows by symbols) with orthogonal rows. On subcarrier k of K, for a matrix of order M:
 *   T[row, symbol] = amplitude exp(j pi k^2 / K) exp(-j 2 pi row symbol / M) */
void fl_training_fill(fl_matrices out, float amplitude);

/* Its inverse: received symbols times this are the least-squares channel. Check the arena before use. */
fl_matrices fl_training_inverse(fl_arena *arena, int order, int used, float amplitude);

/* Fills a zeroed column (antennas by 1). Only even frequencies are lit, so the symbol has two equal halves (Schmidl and
 * Cox 1997). Each lit subcarrier is sent by one antenna, and the next by the next. */
void fl_preamble_fill(const fl_layout *layout, fl_matrices out);

static inline float fl_sounding_amplitude(const fl_layout *layout) {
    return 1 / sqrtf((float)layout->tx);
}
