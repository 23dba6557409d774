/* OFDM modulation and demodulation, by unitary transforms of N points. With f[k] the frequency of used subcarrier k in
 * spacings, and n from -prefix to N - 1:
 *   x[n] = sum over k of X[k] exp(j 2 pi f[k] n / N) / sqrt(N) */
#pragma once

#include "common/dsp/fft.h"
#include "common/dsp/oscillator.h"
#include "common/ofdm/layout.h"

typedef struct {
    fl_layout layout;
    fl_transform transform;
    fl_split spectrum; /* all N subcarriers, for `transform` */
    fl_fft fft;        /* for the sizes that `transform` does not serve */
    const fl_kernels *dsp;
} fl_modem;

/* An inverse modem modulates and a forward one demodulates. Check the arena before use. */
fl_modem fl_modem_create(fl_arena *arena, const fl_layout *layout, fl_fft_direction direction);

/* `grid` is antennas by symbols. Writes them, with prefixes, from symbol `first` of each antenna's frame. */
void fl_modulate(const fl_modem *modem, fl_matrices grid, int first, fl_cf *frame);

/* What a receiver undoes in one window. */
typedef struct {
    int start;     /* the window's first sample */
    double phase;  /* the carrier's, in cycles, at the middle of the window */
    double offset; /* in cycles a sample; 0 corrects the common phase alone */
} fl_window;

/* The share of a subcarrier's amplitude that stays on it under a carrier frequency offset (CFO), in cycles a sample,
 * that is not undone. The rest becomes inter-carrier interference (Moose 1994). */
static inline double fl_offset_gain(double offset, int fft) {
    return offset == 0 ? 1 : sin(M_PI * offset * fft) / (fft * sin(M_PI * offset));
}

/* Transforms a window of each antenna's run of `count` samples into the one column of `out`. */
void fl_demodulate(const fl_modem *modem, const fl_cf *samples, int count, fl_window window, fl_matrices out);

/* Undoes the window's carrier on `count` samples, the first of which is the window's first. */
void fl_derotate(const fl_layout *layout, const fl_cf *samples, int count, fl_window window, float scale, fl_cf *out);

/* The adjoint of fl_demodulate, on an inverse modem: adds one entry's body, rotating by `offset` cycles a sample about
 * its middle. */
void fl_add_offset_symbol(const fl_modem *modem, fl_matrices values, double offset, fl_cf *body);

/* Each used subcarrier's frequency in cycles a sample, padded. Check the arena before use. */
float *fl_frequencies_create(fl_arena *arena, const fl_layout *layout);
