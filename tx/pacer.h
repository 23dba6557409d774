/* Says when each frame is due under the wall clock. Reads no clock itself. */
#pragma once

#include "common/base/basics.h"

/* Starts zeroed, but for `frame_seconds`. */
typedef struct {
    double frame_seconds;
    double next_due;
    bool started;
    uint64_t late_frames;
} fl_pacer;

/* Seconds from `now` until the next frame is due; 0 or less if it is. */
double fl_pacer_wait(const fl_pacer *pacer, double now);

/* A frame leaves `now`. It is late if that is more than a frame, and more than 2 ms, after it was due. No more than
 * 0.1 s of lateness is made up for, so a stall is not followed by a flood. */
void fl_pacer_send(fl_pacer *pacer, double now);
