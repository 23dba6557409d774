#include "channel/network/reception.h"

#include <stdlib.h>

#include "channel/parallel_channel.h"
#include "common/ofdm/layout.h"

/* One path. The first carries the listener's faults, so it is passed last. */
typedef struct fl_arrival {
    int number;
    const fl_sender *sender;     /* NULL if the listener hears nobody */
    const fl_scenario *scenario; /* as it began */
    fl_changes changes;
    uint64_t readings; /* of the sender's power that it has followed */
    double power;      /* the latest of them */
    uint64_t silent;   /* for how many samples the sender has been absent */
    fl_channel *channel;
    fl_parallel_channel *parallel;
} arrival;

typedef struct fl_due_change {
    arrival *path;
    fl_change change;
} due_change;

static bool measures_power(const fl_reception *r) {
    return r->paths->scenario->channel.signal_power_db == FL_FROM_PROFILE;
}

static double strongest_power(const fl_reception *r) {
    double strongest = 0;
    for (const arrival *p = r->paths; p < r->paths + r->path_count; p++)
        strongest = fmax(strongest, p->power);
    return strongest;
}

bool fl_reception_knows_power(const fl_reception *reception) {
    return strongest_power(reception) > 0;
}

/* The amplifier's limit refers to this path's sender, and the noise and the converter to the strongest of them all. */
static void refer_to_measured_power(const fl_reception *r, const arrival *path, fl_scenario *s) {
    const double strongest = strongest_power(r);
    s->channel.signal_power_db = path->power > 0 ? 10 * log10(path->power) : 0;
    const double above = strongest > 0 ? 10 * log10(strongest) - s->channel.signal_power_db : 0;
    s->channel.snr_db = strongest > 0 ? s->channel.snr_db - above : (double)INFINITY;
    s->channel.adc_clip_db += above;
}

static fl_scenario scenario_now(const fl_reception *r, const arrival *path) {
    fl_scenario s = *path->scenario;
    fl_changes_apply(&path->changes, &s);
    if (measures_power(r))
        refer_to_measured_power(r, path, &s);
    if (path != r->paths) { /* it keeps the listener's sampling clock, so that all paths give as many samples */
        s.channel.snr_db = s.channel.adc_clip_db = INFINITY;
        s.channel.phase_noise_hz = s.channel.iq_gain_db = s.channel.iq_phase_deg = 0;
        s.channel.adc_bits = 0;
    }
    return s;
}

static void retune(const fl_reception *r, arrival *path) {
    const fl_scenario now = scenario_now(r, path);
    fl_parallel_channel_retune(path->parallel, &now);
}

static bool create_channel(fl_reception *r, arrival *path, fl_arena *arena, const fl_topology *topology, int threads,
                           fl_error *error) {
    const int mirror = topology->paths[path->number]->mirror;
    const fl_scenario s = scenario_now(r, path);
    path->channel = fl_channel_create(arena, &s, mirror == FL_NOBODY ? path->number : mirror, error);
    if (!path->channel)
        return false;
    if (mirror != FL_NOBODY) { /* it shares the fading alone */
        path->channel->noise_stream = fl_stream_for(s.link.seed, FL_RANDOM_NOISE, path->number);
        path->channel->phase_noise = fl_phase_noise_of(&s, path->number);
        fl_multipath *multipath = path->channel->multipath;
        multipath->block_edge = multipath->block_length =
            (uint64_t)fl_layout_of(&topology->paths[mirror]->scenario).frame_samples;
    }
    path->parallel = fl_parallel_channel_create(arena, path->channel, &s, path->number, threads, error);
    return path->parallel != NULL;
}

static void release(void *reception) {
    free(((fl_reception *)reception)->due.items);
}

fl_reception *fl_reception_create(fl_arena *arena, const fl_topology *topology, int radio, fl_sender *const *senders,
                                  int threads, bool measured, fl_error *error) {
    const int antennas = topology->radios[radio].antennas[FL_HEARS];
    arrival *paths = FL_NEW(arena, arrival, topology->radio_count);
    const fl_cf *silence = FL_NEW(arena, fl_cf, FL_MAX_PIECE);
    fl_reception *r = fl_arena_object(arena, sizeof *r, error);
    if (!r)
        return NULL;
    *r = (fl_reception){.paths = paths, .silence = silence};
    fl_arena_defer(arena, release, r);
    for (int number = 0; number < topology->path_count; number++) {
        const fl_radio_path *p = topology->paths[number];
        if (p->to == radio)
            paths[r->path_count++] = (arrival){
                .number = number, .sender = p->from == FL_NOBODY ? NULL : senders[p->from], .scenario = &p->scenario};
    }
    for (arrival *p = paths; p < paths + r->path_count; p++)
        if (!create_channel(r, p, arena, topology, threads, error))
            return NULL;
    if (measured) {
        paths->channel->watcher = r->gauge = fl_gauge_create(arena, antennas, error);
        paths->channel->watch = fl_gauge_take_signal;
    }
    r->queue = fl_arena_ok(arena, error) ? fl_sample_queue_create(arena, antennas, error) : NULL;
    return r->queue ? r : NULL;
}

static arrival *path_numbered(const fl_reception *r, int number) {
    arrival *path = r->paths;
    while (path->number != number)
        path++;
    return path;
}

bool fl_reception_schedule(fl_reception *reception, int path, const fl_change *change, fl_error *error) {
    fl_reception *r = reception;
    if (r->due.count == r->due.room) {
        const int left = r->due.count - r->due.first, room = 2 * left + FL_MAX_CHANGES;
        due_change *items = malloc((size_t)room * sizeof *items);
        if (!items)
            return fl_fail(error, "out of memory");
        if (left)
            memcpy(items, r->due.items + r->due.first, (size_t)left * sizeof *items);
        free(r->due.items);
        r->due.items = items;
        r->due.first = 0;
        r->due.count = left;
        r->due.room = room;
    }
    r->due.items[r->due.count++] = (due_change){path_numbered(r, path), *change};
    return true;
}

uint64_t fl_reception_settled(const fl_reception *reception) {
    const fl_reception *r = reception;
    return r->due.first < r->due.count ? FL_MAX(r->due.items[r->due.count - 1].change.since, r->time) : r->time;
}

/* Makes the changes that are due, and returns the time of the next. */
static uint64_t follow_changes(fl_reception *r) {
    for (; r->due.first < r->due.count; r->due.first++) {
        const due_change *due = &r->due.items[r->due.first];
        if (due->change.since > r->time)
            return due->change.since;
        fl_changes_put(&due->path->changes, due->change);
        retune(r, due->path);
    }
    r->due.first = r->due.count = 0;
    return UINT64_MAX;
}

/* Likewise for the readings of a sender's power. */
static uint64_t follow_power(fl_reception *r, arrival *path) {
    const fl_sender *sender = path->sender;
    if (sender->reading_count - path->readings > FL_KEPT_READINGS)
        path->readings = sender->reading_count - FL_KEPT_READINGS;
    for (; path->readings < sender->reading_count; path->readings++) {
        const fl_power_reading *reading = &sender->readings[path->readings % FL_KEPT_READINGS];
        if (reading->time > r->time)
            return reading->time;
        path->power = reading->power;
        retune(r, path);
        retune(r, r->paths);
    }
    return UINT64_MAX;
}

/* Each change is made at its own time, so that the fading stays that of the reciprocal path. */
void fl_reception_seek(fl_reception *reception, uint64_t time) {
    fl_reception *r = reception;
    for (uint64_t next = follow_changes(r); r->time < time; next = follow_changes(r)) {
        r->time = FL_MIN(next, time);
        for (int p = 0; p < r->path_count; p++)
            fl_channel_seek(r->paths[p].channel, r->time);
    }
}

bool fl_reception_plan(fl_reception *reception, int most, fl_error *error) {
    fl_reception *r = reception;
    const uint64_t next_change = follow_changes(r);
    uint64_t end = FL_MIN(r->time + (uint64_t)FL_MIN(most, FL_MAX_PIECE), next_change);
    for (arrival *p = r->paths; p < r->paths + r->path_count && p->sender; p++) {
        const uint64_t next_reading = measures_power(r) ? follow_power(r, p) : UINT64_MAX;
        end = FL_MIN(end, next_reading);
        if (p->sender->awaited || p->sender->time > r->time)
            end = FL_MIN(end, p->sender->time);
    }
    r->piece = end > r->time ? (int)(end - r->time) : 0;
    return r->piece == 0 ||
           fl_sample_queue_reserve(r->queue, r->queue->end + (uint64_t)fl_channel_room(r->piece), error);
}

void fl_reception_start(fl_reception *reception) {
    const fl_reception *r = reception;
    fl_cf *out = fl_sample_queue_at(r->queue, 0, r->queue->end);
    bool written = false;
    for (int number = r->path_count - 1; number >= 0; number--) {
        arrival *p = &r->paths[number];
        const bool sounds = p->sender && p->sender->time > r->time;
        const fl_cf *in = sounds ? fl_sample_queue_at(p->sender->queue, 0, r->time) : r->silence;
        const int stride = sounds ? p->sender->queue->stride : 0;
        p->channel->adds = written;
        if (number == 0) {
            fl_parallel_channel_start(p->parallel, in, stride, r->piece, out, r->queue->stride);
        } else if (!sounds && p->silent >= (uint64_t)fl_channel_memory(p->channel)) {
            fl_channel_skip(p->channel, in, stride, r->piece);
        } else {
            fl_channel_process(p->channel, in, stride, r->piece, out, r->queue->stride);
            written = true;
        }
        p->silent = sounds ? 0 : p->silent + (uint64_t)r->piece;
    }
}

void fl_reception_finish(fl_reception *reception) {
    fl_reception *r = reception;
    r->latest = fl_parallel_channel_finish(r->paths->parallel);
    if (r->gauge)
        fl_gauge_take_output(r->gauge, fl_sample_queue_at(r->queue, 0, r->queue->end), r->queue->stride, r->latest);
    r->queue->end += (uint64_t)r->latest;
    r->time += (uint64_t)r->piece;
}

double fl_reception_noise(const fl_reception *reception) {
    return reception->paths->channel->noise;
}

int fl_reception_latency(const fl_reception *reception, int path) {
    return fl_channel_latency(path_numbered(reception, path)->channel);
}
