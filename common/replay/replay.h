/* The changes that a scenario schedules, from link.timeline and link.trace together. It reads the trace as time goes
 * on, so it belongs to whoever drives a core, and not to the core. */
#pragma once

#include "common/base/arena.h"
#include "common/scenario/changes.h"

typedef struct fl_replay fl_replay;

/* Copies what it needs of the resolved scenario, and checks the trace against it. A scenario that schedules nothing
 * gives a replay with no changes. Returns NULL and fills `error` on failure. */
fl_replay *fl_replay_open(fl_arena *arena, const fl_scenario *scenario, fl_error *error);

/* The sample at which the next change is due, or UINT64_MAX. */
uint64_t fl_replay_next(const fl_replay *replay);

/* Puts every change that is due by the sample `time` into `due`, to hold from `time`. Does not allocate, but for a
 * cell that is longer than any before it. */
bool fl_replay_take(fl_replay *replay, uint64_t time, fl_changes *due, fl_error *error);
