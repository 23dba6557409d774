/* Runs a link in this process, with the files that it reads and writes. */
#include "api/runner/export.h"
#include "cli/runner/runner.h"
#include "common/base/interrupt.h"
#include "common/base/log.h"
#include "common/link/transfer.h"
#include "rx/data/file_sink.h"
#include "tx/data/file_source.h"

enum { PIPE_WAIT_MS = 100 };

typedef struct {
    fl_arena arena;
    const fl_scenario *scenario;
    const fl_extras *extras;
    fl_link *link;
    double start;                    /* in wall seconds */
    fl_counts earlier[FL_MAX_USERS]; /* before the present frame */
    fl_file_source *source;          /* NULL unless a file is sent */
    fl_file_sink sink;
    fl_export *export; /* or NULL */
} run;

static bool open_files(run *r, const fl_extras *extras, fl_error *error) {
    r->source = fl_file_source_open(&r->arena, extras->send, error);
    return r->source && fl_file_sink_open(&r->sink, &r->arena, extras->receive, error);
}

static bool open_export(run *r, fl_error *error) {
    r->export = fl_export_open(&r->arena, r->extras->export, r->scenario, error);
    return r->export && fl_link_watch(r->link, &r->arena, error);
}

static bool export_frames(const run *r, fl_error *error) {
    for (int u = 0; u < r->scenario->link.users; u++) {
        const fadeloop_frame *frame = fl_link_frame(r->link, u);
        if (frame && !fl_export_add(r->export, frame, error))
            return false;
    }
    return true;
}

/* Waits for a pipe at either end. */
static bool move_bytes(run *r, fl_error *error) {
    fl_transmitter *transmitter = fl_link_transmitter(r->link);
    do {
        if (!fl_file_sink_drain(&r->sink, fl_receiver_arq(fl_link_receiver(r->link, 0)), PIPE_WAIT_MS, error) ||
            (fl_transmitter_hungry(transmitter) &&
             !fl_file_source_feed(r->source, fl_transmitter_arq(transmitter), PIPE_WAIT_MS, error)))
            return false;
    } while ((r->sink.blocked || fl_transmitter_hungry(transmitter)) && !fl_interrupted());
    return true;
}

/* A run that is stopped before its first frame of data leaves an earlier file as it was. */
static bool finish_export(const run *r, fl_error *error) {
    if (!r->export)
        return true;
    if (!fl_interrupted() || fl_export_rows(r->export) > 0)
        return fl_export_finish(r->export, error);
    fl_export_abandon(r->export);
    fl_log_warning("no frame came, so %s is not written", r->extras->export);
    return true;
}

static int print_earlier_result(void *object) {
    const run *r = object;
    fl_error error = {FL_FAILED, "stopped before the file had arrived"};
    if (r->source) {
        fl_output_abandon(r->sink.output);
        return fl_log_error(&error);
    }
    if (!finish_export(r, &error))
        return fl_log_error(&error);
    const json_t *result = fl_link_result_of(r->scenario, r->earlier, fl_wall_seconds() - r->start);
    return fl_result_print(result, r->extras->json, stdout, &error) ? 0 : fl_log_error(&error);
}

static bool step(run *r, fl_error *error) {
    if (!r->extras->prints)
        return fl_link_step(r->link, error);
    fl_link_counts(r->link, r->earlier);
    fl_interrupt_guard(print_earlier_result, r);
    const bool ok = fl_link_step(r->link, error);
    fl_interrupt_unguard();
    return ok;
}

static bool pass_frames(run *r, fl_error *error) {
    while (!fl_link_done(r->link)) {
        if (r->source && !move_bytes(r, error))
            return false;
        if (fl_interrupted())
            break;
        if (!step(r, error) || (r->export && !export_frames(r, error)))
            return false;
    }
    return !r->source || (fl_arq_sender_succeeded(fl_transmitter_arq(fl_link_transmitter(r->link)), error) &&
                          fl_arq_receiver_succeeded(fl_receiver_arq(fl_link_receiver(r->link, 0)), error));
}

json_t *fl_run_in_process_with(const fl_scenario *scenario, const fl_extras *extras, fl_error *error) {
    run r = {.scenario = scenario, .extras = extras};
    if (extras->prints)
        fl_interrupt_guard(fl_give_up, "stopped before the link was up");
    r.link = fl_link_create(&r.arena, scenario, error);
    fl_interrupt_unguard();
    const bool built =
        r.link && (!extras->send || open_files(&r, extras, error)) && (!extras->export || open_export(&r, error));
    r.start = fl_wall_seconds();
    json_t *result =
        built && pass_frames(&r, error) ? fl_link_result(r.link, fl_wall_seconds() - r.start, error) : NULL;
    if (result && !finish_export(&r, error)) {
        json_decref(result);
        result = NULL;
    }
    fl_arena_release(&r.arena);
    return result;
}

json_t *fl_run_in_process(const fl_scenario *scenario, fl_error *error) {
    return fl_check_no_transfer(scenario, error) ? fl_run_in_process_with(scenario, &(fl_extras){0}, error) : NULL;
}
