/* The channel on our own frames, for one user: lines the fading blocks up with them and adds the true state. */
#pragma once

#include "common/base/arena.h"
#include "common/link/frame.h"
#include "common/scenario/scenario.h"

typedef struct fl_link_channel fl_link_channel;

/* Returns NULL and fills `error` on failure. */
fl_link_channel *fl_link_channel_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_error *error);

/* The same, and with the same output, on `threads` threads, the caller's among them. */
fl_link_channel *fl_link_channel_create_threaded(fl_arena *arena, const fl_scenario *scenario, int user, int threads,
                                                 fl_error *error);

/* The frame as the receiver gets it, until the next call. Follows the header's changes. NULL if it is neither the frame
 * that was due nor marked as resumed. */
const fl_frame *fl_link_channel_pass(fl_link_channel *link_channel, const fl_frame *frame, fl_error *error);
