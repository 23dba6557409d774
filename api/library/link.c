#include "api/runner/link.h"

#include "api/library/scenario.h"
#include "common/rules/advice.h"

struct fadeloop_link {
    fl_arena arena, text; /* the latter holds the result's JSON */
    fl_log_diversion log;
    fl_link *link;
    int users;
    bool watched, stepped; /* the latest frame came from fadeloop_link_step */
    fl_error failure;      /* FL_OK until a frame fails, after which the cores are in no state to go on */
    double wall_seconds;
};

static bool build(fadeloop_link *link, const fadeloop_scenario *scenario, fl_error *error) {
    const fl_scenario *resolved = fl_handle_scenario(&link->arena, scenario, error);
    link->link = resolved ? fl_link_create(&link->arena, resolved, error) : NULL;
    if (!link->link)
        return false;
    link->log = scenario->log;
    link->users = resolved->link.users;
    fl_scenario_advise(resolved);
    return true;
}

fadeloop_link *fadeloop_link_create(const fadeloop_scenario *scenario, fadeloop_error *error) {
    fl_call call;
    fl_call_begin(&call, &scenario->log);
    fadeloop_link *link = fl_handle_create(sizeof *link, &call.error);
    if (fl_call_end(&call, link && build(link, scenario, &call.error), error))
        return link;
    fl_handle_destroy(link);
    return NULL;
}

void fadeloop_link_destroy(fadeloop_link *link) {
    if (link)
        fl_arena_release(&link->text);
    fl_handle_destroy(link);
}

bool fadeloop_link_done(const fadeloop_link *link) {
    return link->failure.status != FL_OK || fl_link_done(link->link);
}

static bool pass_frames(fadeloop_link *link, double seconds, bool keeps, fl_error *error) {
    const double start = fl_wall_seconds();
    if (!fl_call_prepare(error) || (keeps && !link->watched && !fl_link_watch(link->link, &link->arena, error)))
        return false;
    link->watched |= keeps;
    while (!fl_link_done(link->link)) {
        if (!fl_link_step(link->link, error))
            return false;
        link->stepped = keeps;
        if (!(fl_wall_seconds() - start < seconds))
            break;
    }
    link->wall_seconds += fl_wall_seconds() - start;
    return true;
}

static bool advance(fadeloop_link *link, double seconds, bool keeps, fadeloop_error *error) {
    fl_call call;
    fl_call_begin(&call, &link->log);
    link->stepped = false;
    if (link->failure.status != FL_OK)
        call.error = link->failure;
    else if (!pass_frames(link, seconds, keeps, &call.error))
        link->failure = call.error;
    return fl_call_end(&call, link->failure.status == FL_OK, error);
}

bool fadeloop_link_run(fadeloop_link *link, double seconds, fadeloop_error *error) {
    return advance(link, seconds, false, error);
}

bool fadeloop_link_step(fadeloop_link *link, fadeloop_error *error) {
    return advance(link, 0, true, error);
}

const fadeloop_frame *fadeloop_link_frame(fadeloop_link *link, int user) {
    return link->stepped && user >= 0 && user < link->users ? fl_link_frame(link->link, user) : NULL;
}

static const char *print_result(fadeloop_link *link, fl_error *error) {
    enum { FLAGS = JSON_REAL_PRECISION(FL_RESULT_DIGITS) };
    json_t *result = fl_link_result(link->link, link->wall_seconds, error);
    if (!result)
        return NULL;
    fl_arena_release(&link->text);
    const size_t size = json_dumpb(result, NULL, 0, FLAGS);
    char *text = FL_NEW(&link->text, char, size + 1);
    const bool ok = size && text && json_dumpb(result, text, size, FLAGS) == size;
    json_decref(result);
    return ok || fl_fail(error, "out of memory") ? text : NULL;
}

const char *fadeloop_link_result(fadeloop_link *link, fadeloop_error *error) {
    fl_call call;
    fl_call_begin(&call, &link->log);
    const char *text = print_result(link, &call.error);
    fl_call_end(&call, text != NULL, error);
    return text;
}
