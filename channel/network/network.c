#include "channel/network/network.h"

#include <stdatomic.h>

#include "channel/network/attendance.h"
#include "common/base/thread_pool.h"

/* The threads share out the listeners. A network of one path has them share out its time instead. */
typedef struct fl_network_work {
    fl_thread_pool *pool; /* NULL for one thread */
    fl_reception *jobs[FL_MAX_RADIOS];
    int count;
    atomic_int claimed;
} work;

static void pass_unclaimed(void *object, int thread) {
    (void)thread;
    work *w = object;
    for (int job = atomic_fetch_add(&w->claimed, 1); job < w->count; job = atomic_fetch_add(&w->claimed, 1)) {
        fl_reception_start(w->jobs[job]);
        fl_reception_finish(w->jobs[job]);
    }
}

static bool create_sides(fl_network *n, fl_arena *arena, fl_error *error) {
    const fl_topology *t = n->topology;
    int listeners = 0;
    for (int radio = 0; radio < t->radio_count; radio++) {
        const fl_radio *r = &t->radios[radio];
        for (fl_radio_side side = FL_SENDS; side <= FL_HEARS; side++)
            if (r->antennas[side])
                n->sides[radio][side] = (fl_attendance){.presence = FL_AWAITED, .fresh = true};
        if (!r->antennas[FL_SENDS])
            continue;
        n->senders[radio] = fl_sender_create(arena, r->antennas[FL_SENDS], r->sent_power, error);
        if (!n->senders[radio])
            return false;
        n->senders[radio]->awaited = true;
    }
    for (int radio = 0; radio < t->radio_count; radio++) {
        if (!t->radios[radio].antennas[FL_HEARS])
            continue;
        n->receptions[radio] = fl_reception_create(
            arena, t, radio, n->senders, t->path_count == 1 ? n->config.threads : 1, n->config.measured, error);
        if (!n->receptions[radio])
            return false;
        listeners++;
    }
    const int threads = FL_MIN(n->config.threads, listeners);
    n->work->pool = threads > 1 ? fl_thread_pool_create(arena, threads - 1, pass_unclaimed, n->work, error) : NULL;
    return threads <= 1 || n->work->pool;
}

fl_network *fl_network_create(fl_arena *arena, const fl_topology *topology, const fl_network_config *config,
                              fl_error *error) {
    fl_changes *changes = FL_NEW(arena, fl_changes, topology->path_count);
    work *w = FL_NEW(arena, work, 1);
    fl_network *n = fl_arena_object(arena, sizeof *n, error);
    if (!n)
        return NULL;
    *n = (fl_network){.topology = topology, .config = *config, .changes = changes, .work = w};
    return create_sides(n, arena, error) ? n : NULL;
}

bool fl_network_wants(const fl_network *network, int radio, int antenna) {
    const fl_sender *s = network->senders[radio];
    const uint64_t horizon = fl_attendance_horizon(network), end = s->ends[antenna];
    if (!s->awaited) /* it is asked for just enough to show that it is back */
        return !network->sides[radio][FL_SENDS].ended && fl_sender_reach(s) == s->time && end < s->time + FL_MOST_SKEW;
    return s->time < network->config.end && (end < horizon || (s->time < horizon && end < s->time + FL_MOST_SKEW));
}

bool fl_network_put(fl_network *network, int radio, int antenna, int count, fl_error *error) {
    fl_sender *s = network->senders[radio];
    s->ends[antenna] += (uint64_t)count;
    if (fl_sender_reach(s) == s->time)
        return true;
    if (!fl_attendance_note(network, radio, FL_SENDS, error))
        return false;
    if (s->awaited)
        fl_sender_settle(s);
    fl_attendance_refresh(network);
    return true;
}

int fl_network_heard(const fl_network *network, int radio, int antenna, const fl_cf **samples) {
    const fl_reception *r = network->receptions[radio];
    *samples = fl_sample_queue_at(r->queue, antenna, r->taken[antenna]);
    return (int)(r->queue->end - r->taken[antenna]);
}

void fl_network_take(fl_network *network, int radio, int antenna, int count) {
    fl_reception *r = network->receptions[radio];
    fl_attendance *listener = &network->sides[radio][FL_HEARS];
    uint64_t first = r->taken[antenna] += (uint64_t)count;
    for (int a = 0; a < r->queue->antennas; a++)
        first = FL_MIN(first, r->taken[a]);
    if (first > r->queue->first)
        listener->owed = 0;
    r->delivered += first - r->queue->first;
    r->queue->first = first;
    listener->fresh = false;
    if (listener->presence == FL_AWAITED)
        listener->presence = FL_PRESENT;
}

bool fl_network_ask(fl_network *network, int radio, bool asking, fl_error *error) {
    fl_network *n = network;
    n->sides[radio][FL_HEARS].asking = asking;
    if (!asking || n->sides[radio][FL_HEARS].presence == FL_PRESENT || !fl_attendance_has_room(n, radio))
        return true;
    /* Its sender may have been holding samples until the listener was back. */
    const bool ok =
        fl_attendance_note(n, radio, FL_HEARS, error) && (!n->senders[radio] || fl_network_put(n, radio, 0, 0, error));
    fl_attendance_refresh(n);
    return ok;
}

uint64_t fl_network_soonest(const fl_network *network, fl_target target, const fl_change *change) {
    const fl_network *n = network;
    uint64_t soonest = n->oldest;
    for (int path = 0; path < n->topology->path_count; path++)
        if (fl_change_reaches(n->topology, target, change, path)) {
            const uint64_t settled = fl_reception_settled(n->receptions[n->topology->paths[path]->to]);
            soonest = FL_MAX(soonest, settled);
        }
    return FL_MIN(soonest, n->time);
}

bool fl_network_change(fl_network *network, fl_target target, fl_change change, fl_error *error) {
    fl_network *n = network;
    for (int path = 0; path < n->topology->path_count; path++) {
        const int radio = n->topology->paths[path]->to;
        if (!fl_change_reaches(n->topology, target, &change, path))
            continue;
        fl_changes_put(&n->changes[path], change);
        if (!fl_reception_schedule(n->receptions[radio], path, &change, error))
            return false;
        if (n->sides[radio][FL_HEARS].presence == FL_ABSENT)
            fl_reception_seek(n->receptions[radio], change.since);
    }
    return true;
}

/* With no sender, a listener that asks hears silence. A file would do so until the disk was full. */
static uint64_t worth_hearing_until(const fl_network *n) {
    uint64_t longest = 0;
    for (int radio = 0; radio < n->topology->radio_count; radio++) {
        if (n->sides[radio][FL_SENDS].presence != FL_ABSENT ||
            (n->sides[radio][FL_HEARS].presence != FL_ABSENT && !n->topology->radios[radio].essential[FL_HEARS]))
            return UINT64_MAX;
        if (n->senders[radio])
            longest = FL_MAX(longest, n->senders[radio]->time);
    }
    return FL_MAX(longest, n->time);
}

static bool plan(fl_network *n, uint64_t limit, fl_error *error) {
    const uint64_t horizon = fl_attendance_horizon(n), sound = worth_hearing_until(n);
    const uint64_t end = FL_MIN(FL_MIN(limit, n->config.end), FL_MIN(horizon, sound));
    n->work->count = 0;
    for (int radio = 0; radio < n->topology->radio_count; radio++) {
        fl_reception *r = n->receptions[radio];
        if (!r)
            continue;
        r->latest = 0;
        if (n->sides[radio][FL_HEARS].presence == FL_ABSENT || r->time >= end || !fl_attendance_has_room(n, radio))
            continue;
        if (!fl_reception_plan(r, (int)FL_MIN(end - r->time, (uint64_t)n->config.message), error))
            return false;
        if (r->piece)
            n->work->jobs[n->work->count++] = r;
    }
    return true;
}

int fl_network_advance(fl_network *network, uint64_t limit, void (*meanwhile)(void *), void *user, fl_error *error) {
    work *w = network->work;
    if (!plan(network, limit, error))
        return -1;
    atomic_store(&w->claimed, 0);
    if (w->count == 1) {
        fl_reception_start(w->jobs[0]);
        if (meanwhile)
            meanwhile(user);
        fl_reception_finish(w->jobs[0]);
    } else if (w->count > 1 && w->pool) {
        fl_thread_pool_start(w->pool);
        pass_unclaimed(w, 0);
        fl_thread_pool_wait(w->pool);
    } else {
        pass_unclaimed(w, 0);
    }
    for (int job = 0; job < w->count; job++)
        network->time = FL_MAX(network->time, w->jobs[job]->time);
    fl_attendance_refresh(network);
    return w->count;
}

bool fl_network_done(const fl_network *network) {
    for (int radio = 0; radio < network->topology->radio_count; radio++) {
        const fl_reception *r = network->receptions[radio];
        if (network->sides[radio][FL_HEARS].presence != FL_ABSENT &&
            (r->time < network->config.end || r->queue->first < r->queue->end))
            return false;
    }
    return network->time >= network->config.end;
}
