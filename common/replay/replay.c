#include "common/replay/replay.h"

#include "common/rules/outline.h"
#include "common/rules/resolve.h"
#include "common/rules/rules.h"
#include "common/scenario/trace.h"

/* A trace is checked before the run as far as the run can reach, and at least this far. */
enum { LEAST_CHECKED_LINES = 1 << 20 };

struct fl_replay {
    fl_scenario scenario;
    int next_event;   /* of the timeline */
    fl_trace *trace;  /* or NULL */
    fl_event pending; /* the trace's next */
};

static bool read_checked(fl_trace *trace, const fl_scenario *scenario, fl_event *event, fl_error *error) {
    return fl_trace_next(trace, event, error) &&
           (isinf(event->ms) || fl_change_check(&(fl_change){event->row, event->value, 0}, scenario, error) ||
            fl_lines_blame(fl_trace_lines(trace), error));
}

/* With both, the order of two changes in one frame would decide the run. */
static bool check_apart(const fl_scenario *s, const fl_changes *traced, fl_error *error) {
    for (const fl_event *e = s->link.timeline.events; e < s->link.timeline.events + s->link.timeline.count; e++) {
        fl_changes both = *traced;
        fl_changes_put(&both, (fl_change){e->row, e->value, 0});
        if (both.count == traced->count)
            return fl_scenario_reject(s, "link.trace", error, "and link.timeline both change %s; leave it to one",
                                      fl_settings[e->row].name);
    }
    return true;
}

static bool check_trace(fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    fl_trace *trace = fl_trace_open(arena, scenario->link.trace, error);
    if (!trace)
        return false;
    const uint64_t last = fl_last_frame_start(scenario);
    fl_scenario noisiest = *scenario;
    fl_changes traced = {0};
    for (;;) {
        fl_event event;
        if (!read_checked(trace, scenario, &event, error))
            return false;
        const bool reached = fl_samples_in_ms(scenario, event.ms) <= last;
        if (isinf(event.ms) || (!reached && fl_lines_number(fl_trace_lines(trace)) > LEAST_CHECKED_LINES))
            break;
        const fl_change change = {event.row, event.value, 0};
        fl_changes_put(&traced, change);
        if (reached && FL_CHANGE_IS(&change, channel.snr_db) && event.value < noisiest.channel.snr_db) {
            noisiest.channel.snr_db = event.value;
            noisiest.channel.user_snr_db.count = 0;
        }
    }
    return check_apart(scenario, &traced, error) && fl_check_limits(&noisiest, error);
}

fl_replay *fl_replay_open(fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    fl_replay *replay = fl_arena_object(arena, sizeof *replay, error);
    if (!replay)
        return NULL;
    replay->scenario = *scenario;
    replay->pending.ms = INFINITY;
    if (!*scenario->link.trace)
        return replay;
    fl_arena checking = {0};
    const bool valid = check_trace(&checking, scenario, error);
    fl_arena_release(&checking);
    replay->trace = valid ? fl_trace_open(arena, scenario->link.trace, error) : NULL;
    return replay->trace && read_checked(replay->trace, scenario, &replay->pending, error) ? replay : NULL;
}

static const fl_event *earliest(const fl_replay *replay) {
    const fl_timeline *timeline = &replay->scenario.link.timeline;
    const fl_event *listed = &timeline->events[replay->next_event];
    return replay->next_event < timeline->count && listed->ms <= replay->pending.ms ? listed : &replay->pending;
}

uint64_t fl_replay_next(const fl_replay *replay) {
    return fl_samples_in_ms(&replay->scenario, earliest(replay)->ms);
}

bool fl_replay_take(fl_replay *replay, uint64_t time, fl_changes *due, fl_error *error) {
    while (fl_replay_next(replay) <= FL_MIN(time, UINT64_MAX - 1)) {
        const fl_event *event = earliest(replay);
        fl_changes_put(due, (fl_change){event->row, event->value, time});
        if (event != &replay->pending)
            replay->next_event++;
        else if (!read_checked(replay->trace, &replay->scenario, &replay->pending, error))
            return false;
    }
    return true;
}
