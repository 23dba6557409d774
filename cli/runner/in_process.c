#include "channel/link_channel.h"
#include "cli/runner/runner.h"
#include "common/base/interrupt.h"
#include "common/link/transfer.h"
#include "rx/data/file_sink.h"
#include "rx/receiver.h"
#include "tx/data/file_source.h"
#include "tx/transmitter.h"

enum { PIPE_WAIT_MS = 100 };

typedef struct {
    fl_arena arena;
    int users;
    fl_transmitter *transmitter;
    fl_link_channel *link_channels[FL_MAX_USERS];
    fl_receiver *receivers[FL_MAX_USERS];
    fl_file_source *source; /* NULL unless a file is sent */
    fl_file_sink sink;
} cores;

static bool build(cores *c, const fl_scenario *scenario, fl_error *error) {
    c->users = scenario->link.users;
    for (int u = 0; u < c->users; u++) {
        const fl_scenario own = fl_scenario_for_user(scenario, u);
        c->link_channels[u] = fl_link_channel_create(&c->arena, &own, u, error);
        c->receivers[u] = c->link_channels[u] ? fl_receiver_create(&c->arena, &own, u, error) : NULL;
        if (!c->receivers[u])
            return false;
    }
    c->transmitter = fl_transmitter_create(&c->arena, scenario, error);
    return c->transmitter != NULL;
}

static bool serve_user(const cores *c, int user, const fl_frame *sent, fl_error *error) {
    fl_feedback_link *link = fl_transmitter_feedback(c->transmitter, user);
    fl_receiver *receiver = c->receivers[user];
    const fl_frame *frame = fl_link_channel_pass(c->link_channels[user], sent, error);
    if (!frame || !fl_receiver_take(receiver, frame, error))
        return false;
    for (const fl_report *report = NULL; (report = fl_receiver_next_report(receiver));)
        if (!fl_feedback_link_enter(link, report, error))
            return false;
    const fl_counts *counts = fl_receiver_counts(receiver);
    fl_feedback_link_progress(link, counts->complete ? UINT64_MAX : fl_receiver_time(receiver));
    return true;
}

static bool open_files(cores *c, const fl_extras *extras, fl_error *error) {
    c->source = fl_file_source_open(&c->arena, extras->send, error);
    return c->source && fl_file_sink_open(&c->sink, &c->arena, extras->receive, error);
}

/* Waits for a pipe at either end. */
static bool move_bytes(cores *c, fl_error *error) {
    do {
        if (!fl_file_sink_drain(&c->sink, fl_receiver_arq(c->receivers[0]), PIPE_WAIT_MS, error) ||
            (fl_transmitter_hungry(c->transmitter) &&
             !fl_file_source_feed(c->source, fl_transmitter_arq(c->transmitter), PIPE_WAIT_MS, error)))
            return false;
    } while ((c->sink.blocked || fl_transmitter_hungry(c->transmitter)) && !fl_interrupted());
    return true;
}

static bool pass_frames(cores *c, fl_error *error) {
    for (int running = c->users; running;) {
        if (c->source && !move_bytes(c, error))
            return false;
        if (fl_interrupted())
            break;
        const fl_frame *frame = fl_transmitter_next(c->transmitter);
        for (int u = 0; u < c->users; u++) {
            const fl_counts *counts = fl_receiver_counts(c->receivers[u]);
            if (counts->complete)
                continue;
            if (!serve_user(c, u, frame, error))
                return false;
            running -= counts->complete;
        }
    }
    return !c->source || (fl_arq_sender_succeeded(fl_transmitter_arq(c->transmitter), error) &&
                          fl_arq_receiver_succeeded(fl_receiver_arq(c->receivers[0]), error));
}

static json_t *gather_results(const cores *c, const fl_scenario *scenario, double wall_seconds, fl_error *error) {
    json_t *users = json_array();
    for (int u = 0; u < c->users; u++) {
        const fl_scenario own = fl_scenario_for_user(scenario, u);
        json_array_append_new(users, fl_result_create(fl_receiver_counts(c->receivers[u]), &own, wall_seconds));
    }
    json_t *total = json_array_size(users) == (size_t)c->users ? fl_result_total(users) : NULL;
    json_decref(users);
    if (!total)
        fl_error_set(error, FL_FAILED, "out of memory");
    return total;
}

json_t *fl_run_in_process_with(const fl_scenario *scenario, const fl_extras *extras, fl_error *error) {
    cores c = {0};
    const bool built =
        scenario->link.clock == FL_CLOCK_WALL
            ? fl_scenario_reject(scenario, "link.clock", error, "needs the daemons, and cannot run in one process")
            : build(&c, scenario, error) && (!extras->send || open_files(&c, extras, error));
    const double start = fl_wall_seconds();
    json_t *result =
        built && pass_frames(&c, error) ? gather_results(&c, scenario, fl_wall_seconds() - start, error) : NULL;
    fl_arena_release(&c.arena);
    return result;
}

json_t *fl_run_in_process(const fl_scenario *scenario, fl_error *error) {
    return fl_check_no_transfer(scenario, error) ? fl_run_in_process_with(scenario, &(fl_extras){0}, error) : NULL;
}

bool fl_check_runnable(const fl_scenario *scenario, fl_error *error) {
    cores c = {0};
    const bool ok = build(&c, scenario, error);
    fl_arena_release(&c.arena);
    return ok;
}
