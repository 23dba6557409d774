/* One channel on several threads. Fading, noise and carrier are functions of time, so each thread has a copy of the
 * channel and passes its own stretches of the input. The output is the same, bit for bit, as from one thread. */
#pragma once

#include "channel/channel.h"

enum { FL_MAX_THREADS = 64 };

typedef struct fl_team fl_team;

/* Borrows `leader`, which was created from that scenario and user, and which is up to date between calls. `threads`
 * counts the caller's. Returns NULL and fills `error` on failure. */
fl_team *fl_team_create(fl_arena *arena, fl_channel *leader, const fl_scenario *scenario, int user, int threads,
                        fl_error *error);

/* In place of fl_channel_retune. */
void fl_team_retune(fl_team *team, const fl_scenario *scenario);

/* fl_channel_process in two halves. Between them the other threads are at work, and the caller may do anything that
 * leaves the leader and both buffers alone. Neither allocates. */
void fl_team_start(fl_team *team, const fl_cf *in, int in_stride, int count, fl_cf *out, int out_stride);
int fl_team_finish(fl_team *team);

static inline int fl_team_process(fl_team *team, const fl_cf *in, int in_stride, int count, fl_cf *out,
                                  int out_stride) {
    fl_team_start(team, in, in_stride, count, out, out_stride);
    return fl_team_finish(team);
}
