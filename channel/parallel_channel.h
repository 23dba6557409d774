/* One channel on several threads. Fading, noise and carrier are functions of time, so each thread has a copy of the
 * channel and passes its own stretches of the input. The output is the same, bit for bit, as from one thread. */
#pragma once

#include "channel/channel.h"

enum { FL_MAX_THREADS = 64 };

typedef struct fl_parallel_channel fl_parallel_channel;

/* Borrows `leader`, which was created from that scenario and user, and which is up to date between calls. `threads`
 * counts the caller's. Returns NULL and fills `error` on failure. */
fl_parallel_channel *fl_parallel_channel_create(fl_arena *arena, fl_channel *leader, const fl_scenario *scenario,
                                                int user, int threads, fl_error *error);

/* In place of fl_channel_retune. */
void fl_parallel_channel_retune(fl_parallel_channel *parallel, const fl_scenario *scenario);

/* fl_channel_process in two halves. Between them the other threads are at work, and the caller may do anything that
 * leaves the leader and both buffers alone. Neither allocates. */
void fl_parallel_channel_start(fl_parallel_channel *parallel, const fl_cf *in, int in_stride, int count, fl_cf *out,
                               int out_stride);
int fl_parallel_channel_finish(fl_parallel_channel *parallel);

static inline int fl_parallel_channel_process(fl_parallel_channel *parallel, const fl_cf *in, int in_stride, int count,
                                              fl_cf *out, int out_stride) {
    fl_parallel_channel_start(parallel, in, in_stride, count, out, out_stride);
    return fl_parallel_channel_finish(parallel);
}
