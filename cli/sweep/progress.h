/* How far a sweep is, on standard error: one line that changes on a terminal, and a line for each point in a log. */
#pragma once

#include "cli/sweep/schedule.h"

typedef struct {
    const fl_schedule *schedule;
    bool quiet, terminal;
    double start, drawn;
    int ran; /* points finished since the start */
} fl_progress;

fl_progress fl_progress_start(const fl_schedule *schedule, bool quiet);
void fl_progress_point(fl_progress *progress, int point);

/* Call often, to keep the terminal's clock going. */
void fl_progress_tick(fl_progress *progress);

/* Clears the terminal's line. */
void fl_progress_end(const fl_progress *progress);
