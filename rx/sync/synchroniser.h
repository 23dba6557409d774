/* Frame timing, carrier and sampling clock: takes a frame's samples to subcarriers that are free of all three.
 *
 * Every symbol is referred to one running carrier phase and one running symbol clock. Both are pinned at the middle of
 * the previous frame's sounding, so the channel seen there stays valid for this frame, however the estimates and the
 * transform's window move in between. A `place` is a time in the transmitter's samples from the start of its frame.
 * With the carrier offset (CFO) f in cycles a sample, the clock offset e and the frame's length F:
 *   time(place) = pin_time + (place + F - sounding's place) (1 + e)    in our samples from this frame's first
 *   phase(time) = pin_phase + f (time - pin_time)                      in cycles
 *
 * For each frame: start it, read the preamble, demodulate the training, compare that with the last sounding, commit,
 * and then demodulate the data. */
#pragma once

#include "common/ofdm/modem.h"
#include "rx/sync/acquisition.h"
#include "rx/sync/cfo_estimator.h"
#include "rx/sync/clock_estimator.h"
#include "rx/sync/phase_tracker.h"
#include "rx/sync/phase_wander.h"

/* For receivers that work on samples: where a data symbol lies and what carrier it rides on. */
typedef struct {
    fl_window window;
    float lag; /* samples by which the responses' reference lies after that window */
} fl_placement;

/* What is known of the channel from one frame to the next. */
typedef enum { FL_CHANNEL_REDRAWN, FL_CHANNEL_STILL, FL_CHANNEL_MOVING } fl_channel_motion;

typedef struct {
    fl_layout layout;
    bool derotates;      /* the CFO is undone within data symbols too, and not only their common phase */
    bool reads_prefixes; /* the data has prefixes, and rides on the same carrier as the training */
    bool tracks_clock;   /* it does not for block waveforms, whose taps must stay on whole samples */
    fl_modem modem;
    fl_acquisition acquisition;
    fl_phase_fitter fitter;
    fl_matrices grid; /* rx by all symbols */

    /* The caller sets these two from the delay profile, in samples after its delay 0: where the transform's window
     * goes, and where it goes for data that keeps its inter-carrier interference (ICI), which depends on the place. */
    int window, ici_window;
    double middle; /* of the delay profile, in the same unit, by the latest search for the preamble */

    const fl_frame *frame;
    int last_count;  /* the previous frame's samples */
    uint64_t frames; /* since the start, or since an interruption */
    fl_cfo_estimator carrier;
    fl_clock_estimator clock;
    fl_phase_wander wander;
    double coherence;             /* the running mean of that of successive soundings, squared */
    double offset, last_estimate; /* f; and the CFO's estimate at the last commit */
    double pin_time, pin_phase;
    bool aligns; /* this frame's sounding is to take the last one's common phase... */
    double lead; /* ...which it leads by this many cycles */
} fl_synchroniser;

/* Returns NULL and fills `error` on failure. */
fl_synchroniser *fl_synchroniser_create(fl_arena *arena, const fl_scenario *scenario, fl_error *error);

/* Moves on to `frame`, and borrows it until the next. Returns true if it has locked afresh, after which nothing that
 * was learnt of the channel holds. */
bool fl_synchroniser_start_frame(fl_synchroniser *sync, const fl_frame *frame);

/* Updates the CFO from the preamble and the data's prefixes. Returns the mean power on the subcarriers that the
 * preamble leaves dark, which is that of noise and ICI. */
double fl_synchroniser_read_preamble(fl_synchroniser *sync);

/* `piloted` is the effective channel by the pilots, with errors of variance `noise`. `expected` is the same by the last
 * sounding. */
void fl_synchroniser_compare_pilots(fl_synchroniser *sync, fl_matrices piloted, fl_matrices expected, double noise);

/* Two successive soundings, which had errors of variance `noise` and have been smoothed down to `error`. */
void fl_synchroniser_compare_soundings(fl_synchroniser *sync, fl_matrices latest, fl_matrices previous,
                                       fl_channel_motion motion, double noise, double error);

/* A change of f and e. What was demodulated before it is brought up to date by fl_synchroniser_correct. */
typedef struct {
    double offset, clock;
} fl_correction;

typedef struct {
    fl_correction training; /* for this frame's */
    double jump;            /* cycles by which this frame's sounding is then to be rotated back as well */
    fl_correction earlier;  /* for the earlier soundings */
    bool aligned;           /* their common phases have been made equal, so that the CFO acts only within each */
} fl_commitment;

/* Puts what the comparisons showed to use. */
fl_commitment fl_synchroniser_commit(fl_synchroniser *sync);

/* For symbols that lie `since` samples after the pin. */
static inline void fl_synchroniser_correct(const fl_synchroniser *sync, fl_correction change, double since,
                                           fl_matrices symbols) {
    fl_dsp()->rotate_lanes(symbols, sync->fitter.frequencies, (float)remainder(-change.offset * since, 1),
                           (float)(change.clock * since));
}

fl_drift fl_synchroniser_drift(const fl_synchroniser *sync);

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
    return fl_middle_of(layout, layout->first_sounding, layout->sounding_symbols);
}

/* In samples, from the previous frame's sounding to a place in this one. */
static inline double fl_since_sounding(const fl_layout *layout, double place) {
    return place + layout->frame_samples - fl_sounding_place(layout);
}
