/* Reads link.trace: a CSV with a column time_ms and a column for each of some live settings. docs/reference/formats.md
 * defines it. The memory that it takes does not depend on its length. */
#pragma once

#include "common/base/lines.h"
#include "common/scenario/changes.h"

enum { FL_TRACE_FORMAT = 1 };

typedef struct fl_trace fl_trace;

/* Reads up to the names of the columns. Returns NULL and fills `error` on failure. */
fl_trace *fl_trace_open(fl_arena *arena, const char *path, fl_error *error);

/* Gives the next cell that is not empty, row by row. At the end, `event->ms` is infinite. */
bool fl_trace_next(fl_trace *trace, fl_event *event, fl_error *error);

/* For the place of the latest event. */
const fl_lines *fl_trace_lines(const fl_trace *trace);
