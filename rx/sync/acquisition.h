/* Finds the preamble by its two equal halves (Schmidl and Cox 1997), summed over antennas and frames. */
#pragma once

#include "common/base/arena.h"
#include "common/link/frame.h"
#include "common/ofdm/layout.h"

typedef struct {
    fl_layout layout;
    int lags; /* the search runs from -prefix samples late to the end of the gap and a prefix more */
    fl_cd *products;
    double *energies;
} fl_acquisition;

/* Check the arena before use. */
fl_acquisition fl_acquisition_create(fl_arena *arena, const fl_layout *layout);

/* Adds a frame to the search. Returns how many samples late the middle of the delay profile is. */
int fl_acquisition_search(fl_acquisition *acquisition, const fl_frame *frame);

/* Whether to search in a frame that has `earlier` frames before it: in each of the first 16, and then in every 16th. */
static inline bool fl_acquisition_is_due(uint64_t earlier) {
    return earlier < 16 || earlier % 16 == 0;
}

/* Whether a search's answer fits a transform's window that is `window` samples late. */
static inline bool fl_acquisition_agrees(const fl_layout *layout, double late, double window) {
    return fabs(late - window - layout->prefix / 2.0) <= layout->prefix / 2.0 + layout->fft / 4.0;
}

typedef struct {
    fl_cd product; /* of each later sample with the conjugate of the earlier one */
    double energy; /* of both */
} fl_repeats;

/* Compares `length` samples from `start` with those `apart` later, summed over all antennas. */
fl_repeats fl_compare_repeats(const fl_layout *layout, const fl_frame *frame, int start, int length, int apart);
