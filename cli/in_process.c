#include "channel/relay.h"
#include "cli/runner.h"
#include "common/base/interrupt.h"
#include "rx/receiver.h"
#include "tx/transmitter.h"

typedef struct {
    fl_arena arena;
    fl_transmitter *transmitter;
    fl_relay *relay;
    fl_receiver *receiver;
} cores;

static bool build(cores *c, const fl_scenario *scenario, fl_error *error) {
    c->relay = fl_relay_create(&c->arena, scenario, 0, error);
    c->transmitter = c->relay ? fl_transmitter_create(&c->arena, scenario, error) : NULL;
    c->receiver = c->transmitter ? fl_receiver_create(&c->arena, scenario, error) : NULL;
    return c->receiver != NULL;
}

static bool pass_frame(const cores *c, fl_error *error) {
    fl_feedback_link *link = fl_transmitter_feedback(c->transmitter);
    const fl_frame *frame = fl_relay_pass(c->relay, fl_transmitter_next(c->transmitter), error);
    if (!frame || !fl_receiver_take(c->receiver, frame, error))
        return false;
    for (const fl_report *report = NULL; (report = fl_receiver_next_report(c->receiver));)
        if (!fl_feedback_link_enter(link, report, error))
            return false;
    fl_feedback_link_progress(link, fl_receiver_counts(c->receiver)->samples);
    return true;
}

json_t *fl_run_in_process(const fl_scenario *scenario, fl_error *error) {
    cores c = {0};
    bool ok = build(&c, scenario, error);
    const double start = fl_wall_seconds();
    while (ok && !fl_receiver_counts(c.receiver)->complete && !fl_interrupted())
        ok = pass_frame(&c, error);
    json_t *result = ok ? fl_result_create(fl_receiver_counts(c.receiver), scenario, fl_wall_seconds() - start) : NULL;
    if (ok && !result)
        fl_error_set(error, FL_FAILED, "out of memory");
    fl_arena_release(&c.arena);
    return result;
}

bool fl_check_runnable(const fl_scenario *scenario, fl_error *error) {
    cores c = {0};
    const bool ok = build(&c, scenario, error);
    fl_arena_release(&c.arena);
    return ok;
}
