#include "cli/sweep/sweeper.h"

#include <poll.h>
#include <sched.h>
#include <unistd.h>

#include "cli/study/owned.h"
#include "cli/sweep/job.h"
#include "cli/sweep/progress.h"
#include "cli/sweep/store.h"
#include "common/base/interrupt.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/scenario/shipped.h"

enum { MOST_JOBS = 1000, POLL_MS = 200, IDLE = -1 };

/* A place where one point runs at a time. */
typedef struct {
    int rank; /* 0 for this process's child */
    int point;
    bool cancelled;
    fl_job job;
} slot;

typedef struct {
    const fl_plan *plan;
    const fl_ranks *ranks;
    bool daemons;
    fl_schedule *schedule;
    fl_store *store;
    fl_progress progress;
    int slot_count;
    slot *slots;
    struct pollfd *pipes; /* one for each slot */
} sweeper;

fl_study *fl_sweep_read(fl_arena *arena, const char *path, const fl_sweep_options *options, fl_error *error) {
    char *found = fl_arena_object(arena, PATH_MAX, error);
    fl_study *study = found && fl_find_scenario(path, found, error) ? fl_study_read(arena, found, error) : NULL;
    if (!study)
        return NULL;
    for (int i = 0; i < options->assignments.count; i++)
        if (!fl_study_set(study, options->assignments.items[i], error))
            return NULL;
    return study;
}

static bool create_slots(sweeper *s, fl_arena *arena, const char *jobs, fl_error *error) {
    cpu_set_t cores;
    s->slot_count =
        sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : (int)sysconf(_SC_NPROCESSORS_ONLN);
    if (!fl_option_integer("jobs", jobs, 1, MOST_JOBS, &s->slot_count, error))
        return false;
    if (s->ranks->size > 1 && jobs && s->slot_count > 1)
        fl_log_warning("--jobs has no effect under MPI, where each rank runs one point at a time");
    if (s->ranks->size > 1)
        s->slot_count = s->ranks->size;
    s->slots = FL_NEW(arena, slot, s->slot_count);
    s->pipes = FL_NEW(arena, struct pollfd, s->slot_count);
    if (!fl_arena_ok(arena, error))
        return false;
    for (int i = 0; i < s->slot_count; i++)
        s->slots[i] = (slot){.rank = s->ranks->size > 1 ? i : 0, .point = IDLE, .job.pipe = -1};
    return true;
}

static bool start_next(const sweeper *s, slot *at, fl_error *error) {
    fl_scenario scenario;
    const int point = fl_schedule_next(s->schedule);
    if (point < 0)
        return true;
    if (!fl_plan_scenario(s->plan, point, &scenario, error))
        return false;
    json_t *request = fl_job_request(&scenario, json_object_get(s->plan->definition, "files"), s->daemons, error);
    const bool ok = request && (at->rank == 0 || fl_rank_start(s->ranks, at->rank, request, error));
    if (ok && at->rank == 0)
        fl_job_start(&at->job, request);
    json_decref(request);
    at->point = ok ? point : IDLE;
    at->cancelled = false;
    return ok;
}

static void cancel(const sweeper *s, slot *at) {
    if (at->rank)
        fl_rank_cancel(s->ranks, at->rank);
    else
        fl_job_cancel(&at->job);
    at->cancelled = true;
}

static bool take_reply(sweeper *s, const slot *at, const json_t *reply, fl_error *error) {
    if (s->schedule->states[at->point] == FL_PAST_FLOOR)
        return true;
    json_t *result = fl_reply_result(reply, error);
    if (!result) {
        char name[256];
        fl_plan_name_point(s->plan, at->point, name, sizeof name);
        fl_error_prefix(error, "%s", *name ? name : "the point");
        return at->cancelled || fl_interrupted();
    }
    if (!fl_store_add(s->store, at->point, result, error))
        return false;
    fl_progress_point(&s->progress, at->point);
    return true;
}

/* Takes the replies that are ready. `error` keeps the first failure. */
static bool collect(sweeper *s, bool ok, fl_error *error) {
    for (slot *at = s->slots; at < s->slots + s->slot_count; at++) {
        if (at->point == IDLE)
            continue;
        fl_error later;
        json_t *reply = at->rank ? fl_rank_reply(s->ranks, at->rank) : fl_job_reply(&at->job, 0);
        if (!reply)
            continue;
        ok = take_reply(s, at, reply, ok ? error : &later) && ok;
        at->point = IDLE;
        json_decref(reply);
    }
    return ok;
}

static bool run_points(sweeper *s, fl_error *error) {
    for (bool ok = true;; ok = collect(s, ok, error)) {
        int busy = 0;
        for (int i = 0; i < s->slot_count; i++) {
            slot *at = &s->slots[i];
            if (at->point == IDLE && ok && !fl_interrupted())
                ok = start_next(s, at, error);
            if (at->point != IDLE && !at->cancelled &&
                (!ok || fl_interrupted() || s->schedule->states[at->point] == FL_PAST_FLOOR))
                cancel(s, at);
            busy += at->point != IDLE;
            s->pipes[i] = (struct pollfd){at->job.pipe, POLLIN, 0};
        }
        if (!busy)
            return ok;
        fl_progress_tick(&s->progress);
        poll(s->pipes, (nfds_t)s->slot_count, s->ranks->size > 1 ? FL_RANK_POLL_MS : POLL_MS);
    }
}

static bool run_and_save(sweeper *s, bool quiet, fl_error *error) {
    const fl_schedule *schedule = s->schedule;
    fl_error later;
    s->progress = fl_progress_start(schedule, quiet);
    bool ok = run_points(s, error);
    fl_progress_end(&s->progress);
    ok = fl_store_end(s->store, ok ? error : &later) && ok;
    if (ok && schedule->finished < schedule->wanted)
        ok = fl_fail(error, "interrupted after %d of %d points", schedule->finished, schedule->wanted);
    if (!ok && fl_store_lasts(s->store))
        fl_append(error->message, sizeof error->message, "; finished points are kept, and the same command resumes");
    return ok;
}

bool fl_sweep(fl_results *results, fl_arena *arena, const fl_plan *plan, const char *table,
              const fl_sweep_options *options, const fl_ranks *ranks, fl_error *error) {
    sweeper s = {.plan = plan, .ranks = ranks, .daemons = options->daemons};
    if (!create_slots(&s, arena, options->jobs, error))
        return false;
    s.schedule = fl_schedule_create(arena, plan, error);
    s.store = s.schedule ? fl_store_open(arena, table, s.schedule, options->overwrite, error) : NULL;
    if (!s.store)
        return false;
    fl_interrupt_guard(fl_give_up, "interrupted before the first point");
    const bool runnable = fl_plan_check_runnable(plan, s.schedule->results, error);
    fl_interrupt_unguard();
    if (!runnable)
        return false;
    if (fl_interrupted())
        return fl_fail(error, "interrupted before the first point");
    if (!fl_store_begin(s.store, error) || !run_and_save(&s, options->quiet, error))
        return false;
    *results = (fl_results){fl_keep(arena, fl_schedule_rows(s.schedule)), plan->definition, plan->presentation};
    return fl_arena_ok(arena, error);
}
