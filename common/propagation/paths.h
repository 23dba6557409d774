/* Time-varying impulse responses from a ray tracer or a sounder, which `channel.profile = file` replays. */
#pragma once

#include "common/base/arena.h"
#include "common/base/basics.h"

/* docs/reference/formats.md describes the file. */
enum { FL_PATHS_FORMAT = 1, FL_MOST_PATH_GAINS = 1 << 27 };

/* The values of channel.paths_end. */
enum { FL_PATHS_REPEAT, FL_PATHS_HOLD, FL_PATHS_REFLECT };

/* To replay arrays that are in memory, point a scenario's channel.given_paths at one of these. It is borrowed, and must
 * outlive the scenario's channels. */
typedef struct fl_paths {
    int times, rx, tx, count;
    const fl_cf *gains;   /* [time][rx][tx][path] */
    const double *delays; /* [path], in seconds */
    double step;          /* seconds between times; not read if there is only one */
} fl_paths;

/* Reads an .npz file, and checks its shapes. Returns NULL and fills `error` on failure. */
const fl_paths *fl_paths_read(fl_arena *arena, const char *file, fl_error *error);
