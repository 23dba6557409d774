/* Frame timing, carrier and sampling clock: takes a frame's samples to subcarriers that are free of all three.
 *
 * Every symbol is referred to one running carrier phase and one running symbol clock. Both are pinned at the middle of
 * the previous frame's sounding, so the channel seen there stays valid for this frame, however the estimates and the
 * transform's window move in between. A `place` is a time in the transmitter's samples from the start of its frame.
 * With the carrier offset (CFO) f in cycles a sample, the clock offset e and the frame's length F:
 *   time(place) = pin_time + (place + F - sounding's place) (1 + e)    in our samples from this frame's first
 *   phase(time) = pin_phase + f (time - pin_time)                      in cycles */
#pragma once

#include "common/ofdm/modem.h"
#include "rx/sync/acquisition.h"
#include "rx/sync/cfo_estimator.h"
#include "rx/sync/clock_estimator.h"

/* For receivers that work on samples: where a data symbol lies and what carrier it rides on. */
typedef struct {
    fl_window window;
    float lag; /* samples by which the responses' reference lies after that window */
} fl_placement;

typedef struct {
    fl_layout layout;
    bool derotates; /* the CFO is undone within data symbols too, and not only their common phase */
    fl_modem modem;
    fl_acquisition acquisition;
    fl_phase_fitter fitter;
    fl_matrices grid; /* rx by all symbols */

    /* The caller sets these two from the delay profile, in samples after its delay 0: where the transform's window
     * goes, and where it goes for data that keeps its inter-carrier interference (ICI), which depends on the place. */
    int window, ici_window;

    const fl_frame *frame;
    int last_count;  /* the previous frame's samples */
    uint64_t frames; /* since the start, or since an interruption */
    fl_cfo_estimator carrier;
    double offset; /* f */
    fl_kalman clock;
    double pin_time, pin_phase;
} fl_synchroniser;

/* Returns NULL and fills `error` on failure. */
fl_synchroniser *fl_synchroniser_create(fl_arena *arena, const fl_scenario *scenario, fl_error *error);

/* Moves on to `frame`, and borrows it until the next. Returns true if it has locked afresh, after which nothing that
 * was learnt of the channel holds. */
bool fl_synchroniser_start_frame(fl_synchroniser *sync, const fl_frame *frame);

/* Updates the coarse CFO. Returns the mean power on the subcarriers that the preamble leaves dark. */
double fl_synchroniser_read_preamble(fl_synchroniser *sync);

/* Refines the CFO from two channel estimates a baseline apart. The arguments are those of fl_cfo_estimator_add. */
void fl_synchroniser_refine_carrier(fl_synchroniser *sync, fl_baseline baseline, fl_cd product, double energy,
                                    double noise);

fl_placement fl_synchroniser_place(const fl_synchroniser *sync, int symbol);

/* Returns rx by `count` symbols, which last until those symbols are demodulated again. */
fl_matrices fl_synchroniser_demodulate(const fl_synchroniser *sync, int first, int count);

/* The place of the middle of a run of symbols. */
static inline double fl_middle_of(const fl_layout *layout, int first_symbol, int symbols) {
    return fl_body_start(layout, first_symbol) + (symbols - 1) * layout->symbol_samples / 2.0 + (layout->fft - 1) / 2.0;
}

static inline double fl_pilots_place(const fl_layout *layout) {
    return fl_middle_of(layout, 0, layout->streams);
}

static inline double fl_sounding_place(const fl_layout *layout) {
    return fl_middle_of(layout, layout->first_sounding, layout->symbols - layout->first_sounding);
}

/* In samples, from the previous frame's sounding to a place in this one. */
static inline double fl_since_sounding(const fl_layout *layout, double place) {
    return place + layout->frame_samples - fl_sounding_place(layout);
}
