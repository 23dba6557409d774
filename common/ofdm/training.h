/* The known symbols. All ride on a chirp across the band, which keeps their peaks low. */
#pragma once

#include "common/dsp/matrices.h"
#include "common/ofdm/layout.h"

/* The DFT matrix that keeps the rows of a training matrix apart. */
static inline fl_cd fl_cover_entry(int order, int row, int symbol) {
    return fl_phasor(-(double)(row * symbol) / order);
}

/* Fills a square matrix (rows by symbols) with orthogonal rows. On subcarrier k of K, for a matrix of order M:
 *   T[row, symbol] = amplitude exp(j pi k^2 / K) exp(-j 2 pi row symbol / M) */
void fl_training_fill(fl_matrices out, float amplitude);

/* Its inverse: received symbols times this are the least-squares channel. Check the arena before use. */
fl_matrices fl_training_inverse(fl_arena *arena, int order, int used, float amplitude);

/* Fills a zeroed column (antennas by 1). Only even frequencies are lit, so the symbol has two equal halves (Schmidl and
 * Cox 1997). Each lit subcarrier is sent by one antenna, and the next by the next. */
void fl_preamble_fill(const fl_layout *layout, fl_matrices out);

/* Fills a zeroed matrix of antennas by sounding symbols. With M such symbols, antenna M j + i sends row i of the
 * training matrix of order M, at this amplitude, on tooth j of the comb. */
void fl_sounding_fill(const fl_layout *layout, fl_matrices out);

static inline float fl_sounding_amplitude(const fl_layout *layout) {
    return 1 / sqrtf((float)layout->sounding_symbols);
}

/* Writes the tracking pilots into `out`, which is streams by the data symbols from `first` on, and leaves the other
 * subcarriers alone. Data symbol n has column n mod streams of `pilots`, the streams' training matrix. */
void fl_tracking_pilots_fill(const fl_layout *layout, fl_matrices pilots, int first, fl_matrices out);
