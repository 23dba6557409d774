#include "channel/parallel_channel.h"

#include <stdatomic.h>

#include "common/base/thread_pool.h"

struct fl_parallel_channel {
    fl_channel *leader, *copies[FL_MAX_THREADS];
    int threads;
    int least; /* the shortest stretch that is worth catching up for */
    fl_thread_pool *pool;

    /* The call in progress. */
    const fl_cf *in;
    fl_cf *out;
    uint32_t *phase_log;
    int in_stride, out_stride, count;
    int opening; /* the leader's first stretch, for only it knows what came before */
    uint64_t input_time, output_time;
    atomic_int claimed;
};

static void pass(const fl_parallel_channel *t, fl_channel *c, int from, int count) {
    const int reached = (int)(c->input_time - t->input_time);
    fl_channel_skip(c, t->in + reached, t->in_stride, from - reached);
    const int written = (int)(c->output_time - t->output_time);
    c->phase_log = t->phase_log ? t->phase_log + written : NULL;
    fl_channel_process(c, t->in + from, t->in_stride, count, t->out + written, t->out_stride);
}

/* Stretches shrink as the end nears, so that threads of unequal speed finish together. */
static void pass_unclaimed(fl_parallel_channel *t, fl_channel *c) {
    for (int from = atomic_load(&t->claimed); from < t->count;) {
        const int left = t->count - from;
        const int count = FL_MIN(fl_round_up(FL_MAX(left / (t->threads + 1), t->least), c->tile), left);
        if (atomic_compare_exchange_weak(&t->claimed, &from, from + count)) {
            pass(t, c, from, count);
            from = atomic_load(&t->claimed);
        }
    }
}

static void help(void *parallel, int number) {
    pass_unclaimed(parallel, ((fl_parallel_channel *)parallel)->copies[number]);
}

fl_parallel_channel *fl_parallel_channel_create(fl_arena *arena, fl_channel *leader, const fl_scenario *scenario,
                                                int user, int threads, fl_error *error) {
    if (threads < 1 || threads > FL_MAX_THREADS) {
        fl_error_set(error, FL_BAD_INPUT, "a channel runs on 1 to %d threads, not %d", FL_MAX_THREADS, threads);
        return NULL;
    }
    fl_parallel_channel *t = fl_arena_object(arena, sizeof *t, error);
    if (!t)
        return NULL;
    t->leader = leader;
    t->threads = threads;
    t->least = FL_MAX(FL_TILE, 2 * fl_channel_memory(leader));
    fl_scenario shared = *scenario; /* so that the copies do not read a file of paths again */
    shared.channel.given_paths = fl_fading_taps(leader->multipath->fading)->paths;
    for (int i = 0; i < threads - 1; i++) {
        t->copies[i] = fl_channel_create_for(arena, &shared, user, leader->multipath->tiles != NULL, error);
        if (!t->copies[i])
            return NULL;
    }
    t->pool = fl_thread_pool_create(arena, threads - 1, help, t, error);
    return t->pool ? t : NULL;
}

void fl_parallel_channel_retune(fl_parallel_channel *parallel, const fl_scenario *scenario) {
    for (int i = 0; i < parallel->threads - 1; i++) {
        fl_channel_follow(parallel->copies[i], parallel->leader);
        fl_channel_retune(parallel->copies[i], scenario);
    }
    fl_channel_retune(parallel->leader, scenario);
}

void fl_parallel_channel_start(fl_parallel_channel *parallel, const fl_cf *in, int in_stride, int count, fl_cf *out,
                               int out_stride) {
    fl_parallel_channel *t = parallel;
    const fl_channel *leader = t->leader;
    const int own = FL_MAX(t->least, fl_multipath_unsettled(leader->multipath, leader->input_time));
    t->in = in;
    t->in_stride = in_stride;
    t->out = out;
    t->out_stride = out_stride;
    t->count = count;
    t->phase_log = leader->phase_log;
    t->input_time = leader->input_time;
    t->output_time = leader->output_time;
    t->opening = t->threads > 1 && count >= own + 2 * t->least ? fl_round_up(own, leader->tile) : count;
    atomic_store(&t->claimed, t->opening);
    if (t->opening == count)
        return;
    for (int i = 0; i < t->threads - 1; i++)
        fl_channel_follow(t->copies[i], leader);
    fl_thread_pool_start(t->pool);
}

int fl_parallel_channel_finish(fl_parallel_channel *parallel) {
    fl_parallel_channel *t = parallel;
    pass(t, t->leader, 0, t->opening);
    pass_unclaimed(t, t->leader);
    pass(t, t->leader, t->count, 0);
    t->leader->phase_log = t->phase_log;
    if (t->opening < t->count)
        fl_thread_pool_wait(t->pool);
    return (int)(t->leader->output_time - t->output_time);
}
