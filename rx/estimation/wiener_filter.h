/* The Wiener filter across subcarriers, for a power delay profile that it learns from the estimates themselves. Under a
 * comb it also interpolates each tooth to the whole band. */
#pragma once

#include "common/dsp/matrices.h"
#include "common/ofdm/layout.h"

typedef struct fl_wiener_filter fl_wiener_filter;

/* Returns NULL and fills `error` on failure. */
fl_wiener_filter *fl_wiener_filter_create(fl_arena *arena, const fl_layout *layout, fl_error *error);

/* Forgets the profile, and expects one within half a prefix of delay 0. */
void fl_wiener_filter_reset(fl_wiener_filter *wiener);

/* `rough` is a least-squares estimate with errors of variance `noise`. A comb cannot tell delays that are fft / comb
 * samples apart, and takes the profile to be the one whose middle is nearest to `middle`. */
void fl_wiener_filter_learn(fl_wiener_filter *wiener, fl_matrices rough, double noise, double middle);

/* `out` has the columns of `rough` once for each tooth, tooth after tooth. */
void fl_wiener_filter_apply(fl_wiener_filter *wiener, fl_matrices rough, fl_matrices out);

/* The variance of the errors that it leaves, as a mean over the band. */
double fl_wiener_filter_error(const fl_wiener_filter *wiener);

/* Where the transform's window is best placed, in samples from delay 0 of the estimates: with the profile in the middle
 * of the prefix, or if `latest` at its start. */
int fl_wiener_filter_window(const fl_wiener_filter *wiener, bool latest);
