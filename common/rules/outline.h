/* What the timeline and the trace do to each live setting before the run ends, in brief. */
#pragma once

#include "common/scenario/changes.h"

typedef struct {
    int row;
    const char *source; /* "link.timeline" or "link.trace" */
    double first_ms, least, most;
} fl_course;

typedef struct {
    int count;
    fl_course courses[FL_MAX_CHANGES];
    double unreached_timeline_ms, unreached_trace_ms; /* of the first change after the end; infinite if there is none */
} fl_outline;

/* The sample at which the last frame starts, or UINT64_MAX if link.frames does not end the run. */
uint64_t fl_last_frame_start(const fl_scenario *scenario);

/* Of the changes that are due by the sample `last`. A trace counts as far as it can be read; fl_replay_open reports
 * its faults. */
fl_outline fl_outline_of(const fl_scenario *scenario, uint64_t last);

/* Whether any change comes from this source. */
bool fl_outline_has(const fl_outline *outline, const char *source);

/* States that the run passes through, for rules that must hold all through it: state 0 is the start, and the others
 * have one setting at its least or its most. False past the last. */
bool fl_outline_state(const fl_outline *outline, const fl_scenario *scenario, int number, fl_scenario *state);
