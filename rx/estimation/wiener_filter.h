/* The Wiener filter across subcarriers, for a power delay profile that it learns from the estimates themselves. */
#pragma once

#include "common/dsp/matrices.h"
#include "common/ofdm/layout.h"

typedef struct fl_wiener_filter fl_wiener_filter;

fl_wiener_filter *fl_wiener_filter_create(fl_arena *arena, const fl_layout *layout, fl_error *error);

/* Forgets the profile, and expects one within half a prefix of delay 0. */
void fl_wiener_filter_reset(fl_wiener_filter *wiener);

/* `rough` is a least-squares estimate with errors of variance `noise`. Learns from it and smooths it into `out`. */
void fl_wiener_filter_run(fl_wiener_filter *wiener, fl_matrices rough, float noise, fl_matrices out);

/* Where the transform's window is best placed, in samples from delay 0 of the estimates: with the profile in the middle
 * of the prefix, or if `latest` at its start. */
int fl_wiener_filter_window(const fl_wiener_filter *wiener, bool latest);
