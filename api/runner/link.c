#include "api/runner/link.h"

#include "api/runner/capture.h"
#include "common/replay/replay.h"

typedef struct {
    fl_link_channel *channel;
    fl_receiver *receiver;
    fl_capture *capture; /* NULL unless the link is watched */
} user_cores;

struct fl_link {
    fl_scenario scenario;
    int users;
    fl_replay *replay;
    fl_transmitter *transmitter;
    user_cores of[FL_MAX_USERS];
};

static fl_link *build(fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    fl_link *link = fl_arena_object(arena, sizeof *link, error);
    if (!link)
        return NULL;
    link->scenario = *scenario;
    link->users = scenario->link.users;
    link->replay = fl_replay_open(arena, scenario, error);
    if (!link->replay)
        return NULL;
    for (int u = 0; u < link->users; u++) {
        const fl_scenario own = fl_scenario_for_user(scenario, u);
        user_cores *cores = &link->of[u];
        cores->channel = fl_link_channel_create(arena, &own, u, error);
        cores->receiver = cores->channel ? fl_receiver_create(arena, &own, u, error) : NULL;
        if (!cores->receiver)
            return NULL;
    }
    link->transmitter = fl_transmitter_create(arena, scenario, error);
    return link->transmitter && fl_arena_ok(arena, error) ? link : NULL;
}

fl_link *fl_link_create(fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    if (scenario->link.clock != FL_CLOCK_WALL)
        return build(arena, scenario, error);
    fl_scenario_blame(scenario, "link.clock", error, "needs the daemons, and cannot run in one process");
    return NULL;
}

bool fl_check_runnable(const fl_scenario *scenario, fl_error *error) {
    fl_arena arena = {0};
    const bool ok = build(&arena, scenario, error) != NULL;
    fl_arena_release(&arena);
    return ok;
}

bool fl_link_watch(fl_link *link, fl_arena *arena, fl_error *error) {
    for (int u = 0; u < link->users; u++) {
        const fl_capture_sources sources = {link->transmitter, link->of[u].channel, link->of[u].receiver};
        link->of[u].capture = fl_capture_create(arena, &link->scenario, u, sources, error);
        if (!link->of[u].capture)
            return false;
    }
    return true;
}

static bool is_done(const user_cores *cores) {
    return fl_receiver_counts(cores->receiver)->complete;
}

bool fl_link_done(const fl_link *link) {
    for (int u = 0; u < link->users; u++)
        if (!is_done(&link->of[u]))
            return false;
    return true;
}

static bool serve_user(const user_cores *cores, const fl_frame *sent, fl_feedback_link *feedback, fl_error *error) {
    const fl_frame *frame = fl_link_channel_pass(cores->channel, sent, error);
    if (!frame || !fl_receiver_take(cores->receiver, frame, error))
        return false;
    for (const fl_report *report = NULL; (report = fl_receiver_next_report(cores->receiver));)
        if (!fl_feedback_link_enter(feedback, report, error))
            return false;
    fl_feedback_link_progress(feedback, is_done(cores) ? UINT64_MAX : fl_receiver_time(cores->receiver));
    return true;
}

bool fl_link_step(fl_link *link, fl_error *error) {
    fl_changes due = {0};
    if (!fl_replay_take(link->replay, fl_transmitter_time(link->transmitter), &due, error))
        return false;
    fl_transmitter_follow(link->transmitter, &due);
    const fl_frame *frame = fl_transmitter_next(link->transmitter);
    if (fl_transmitter_failed(link->transmitter, error))
        return false;
    for (int u = 0; u < link->users; u++) {
        const user_cores *cores = &link->of[u];
        if (cores->capture)
            fl_capture_begin(cores->capture, frame);
        if (!is_done(cores) && !serve_user(cores, frame, fl_transmitter_feedback(link->transmitter, u), error))
            return false;
    }
    return true;
}

const fadeloop_frame *fl_link_frame(fl_link *link, int user) {
    return fl_capture_frame(link->of[user].capture);
}

void fl_link_counts(const fl_link *link, fl_counts *counts) {
    for (int u = 0; u < link->users; u++)
        counts[u] = *fl_receiver_counts(link->of[u].receiver);
}

json_t *fl_link_result_of(const fl_scenario *scenario, const fl_counts *counts, double wall_seconds) {
    json_t *users = json_array();
    for (int u = 0; u < scenario->link.users; u++) {
        const fl_scenario own = fl_scenario_for_user(scenario, u);
        json_array_append_new(users, fl_result_create(&counts[u], &own, wall_seconds));
    }
    json_t *total = json_array_size(users) == (size_t)scenario->link.users ? fl_result_total(users) : NULL;
    json_decref(users);
    return total;
}

/* Jansson leaves out a field for which it gets no memory, so a result counts as whole if a second one equals it. */
json_t *fl_link_result(const fl_link *link, double wall_seconds, fl_error *error) {
    fl_counts counts[FL_MAX_USERS];
    fl_link_counts(link, counts);
    json_t *result = fl_link_result_of(&link->scenario, counts, wall_seconds);
    json_t *again = fl_link_result_of(&link->scenario, counts, wall_seconds);
    const bool whole = json_equal(result, again);
    json_decref(again);
    if (whole)
        return result;
    json_decref(result);
    fl_error_set(error, FL_FAILED, "out of memory");
    return NULL;
}

fl_transmitter *fl_link_transmitter(const fl_link *link) {
    return link->transmitter;
}

fl_receiver *fl_link_receiver(const fl_link *link, int user) {
    return link->of[user].receiver;
}
