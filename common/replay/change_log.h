/* Logs changes as they come into force, without letting a dense trace flood the log. */
#pragma once

#include "common/scenario/changes.h"

/* Starts zeroed. */
typedef struct {
    int logged;
    double quiet_until[FL_MAX_SETTINGS]; /* in wall seconds */
} fl_change_log;

/* Logs each change at first, and later each setting once a second at most. `prefix` starts the line. */
void fl_change_log_note(fl_change_log *log, const char *prefix, const fl_change *change, double sample_rate_hz);
