#include "proto/control/lag.h"

#define WINDOW_SECONDS 1.0
#define MOST_LAG 0.05
#define MOST_LATE_SHARE 0.9

enum { WINDOWS_TO_RECOVER = 3 };

static void start_window(fl_lag *lag, double now, double offset, uint64_t late_frames) {
    lag->window_start = now;
    lag->least_offset[1] = lag->started ? lag->least_offset[0] : offset;
    lag->least_offset[0] = offset;
    lag->greatest_lag = 0;
    lag->frames = 0;
    lag->late_before = late_frames;
    lag->started = true;
}

void fl_lag_note(fl_lag *lag, double now, double link_seconds, uint64_t late_frames) {
    const double offset = now - link_seconds;
    if (!lag->started || late_frames < lag->late_before) {
        lag->started = false;
        start_window(lag, now, offset, late_frames);
        return;
    }
    lag->frames++;
    lag->least_offset[0] = fmin(lag->least_offset[0], offset);
    lag->greatest_lag = fmax(lag->greatest_lag, offset - fmin(lag->least_offset[0], lag->least_offset[1]));
    if (now - lag->window_start < WINDOW_SECONDS)
        return;
    const bool bad = lag->greatest_lag > MOST_LAG ||
                     (double)(late_frames - lag->late_before) > MOST_LATE_SHARE * (double)lag->frames;
    lag->good_windows = bad ? 0 : FL_MIN(lag->good_windows + 1, WINDOWS_TO_RECOVER);
    lag->behind = bad || (lag->behind && lag->good_windows < WINDOWS_TO_RECOVER);
    lag->seconds = lag->greatest_lag;
    start_window(lag, now, offset, late_frames);
}

void fl_lag_restart(fl_lag *lag) {
    lag->started = false;
}
