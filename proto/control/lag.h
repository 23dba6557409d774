/* Tells whether the host keeps up with the wall clock, from when frames pass through a daemon. Reads no clock itself.
 *
 * A frame's offset is the wall time at which it passes, less its link time. While all three daemons keep up, that is
 * constant. The lag is how far it has risen above its least value of the last one or two seconds. */
#pragma once

#include "common/base/basics.h"

#define FL_BEHIND_ADVICE "free a core, lower ofdm.sample_rate_hz, or set link.clock = emulated"

/* Starts zeroed. */
typedef struct {
    bool behind;
    double seconds; /* the greatest lag in the latest whole window */

    bool started;
    int good_windows;                                   /* in a row */
    double window_start, least_offset[2], greatest_lag; /* the offsets are of this window and the one before */
    uint64_t frames, late_before;                       /* in this window; and the late frames before it */
} fl_lag;

/* A frame passes at the wall time `now`. `late_frames` is the transmitter's count so far. The host is behind after a
 * second with a lag above 50 ms, or with nine frames in ten late, until three seconds have had neither. */
void fl_lag_note(fl_lag *lag, double now, double link_seconds, uint64_t late_frames);

/* The next frame follows an interruption, which is not the host's doing. */
void fl_lag_restart(fl_lag *lag);
