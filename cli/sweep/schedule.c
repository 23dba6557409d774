#include "cli/sweep/schedule.h"

#include <limits.h>

#include "cli/study/owned.h"

static void drop_results(void *object) {
    const fl_schedule *s = object;
    for (int point = 0; point < s->plan->point_count; point++)
        json_decref(s->results[point]);
}

fl_schedule *fl_schedule_create(fl_arena *arena, const fl_plan *plan, fl_error *error) {
    fl_schedule *s = fl_arena_object(arena, sizeof *s, error);
    if (!s)
        return NULL;
    *s = (fl_schedule){.plan = plan,
                       .states = FL_NEW(arena, fl_point_state, plan->point_count),
                       .results = FL_NEW(arena, json_t *, plan->point_count),
                       .wanted = plan->point_count};
    if (s->results)
        fl_arena_defer(arena, drop_results, s);
    return fl_arena_ok(arena, error) ? s : NULL;
}

int fl_schedule_next(fl_schedule *schedule) {
    fl_schedule *s = schedule;
    const fl_plan *plan = s->plan;
    while (s->first_open < plan->point_count && s->states[s->first_open] >= FL_FINISHED)
        s->first_open++;
    int best = -1, least = INT_MAX, doubts = 0; /* unfinished points that might yet end the curve before this one */
    for (int point = s->first_open; point < plan->point_count && least > 0; point++) {
        if (plan->points[point].step == 0 || plan->floor == 0)
            doubts = 0;
        if (s->states[point] == FL_WAITING && doubts < least) {
            best = point;
            least = doubts;
        }
        doubts += s->states[point] < FL_FINISHED;
    }
    if (best >= 0)
        s->states[best] = FL_RUNNING;
    return best;
}

static bool below_floor(const fl_plan *plan, int point, json_t *result) {
    json_t *row = plan->floor > 0 ? fl_plan_row(plan, point, result) : NULL;
    const bool below = fl_member_number(row, plan->y) < plan->floor;
    json_decref(row);
    return below;
}

void fl_schedule_finish(fl_schedule *schedule, int point, json_t *result) {
    fl_schedule *s = schedule;
    if (s->states[point] >= FL_FINISHED)
        return;
    s->states[point] = FL_FINISHED;
    s->results[point] = json_incref(result);
    s->finished++;
    if (!below_floor(s->plan, point, result))
        return;
    for (int later = point + 1; later < s->plan->point_count && s->plan->points[later].step > 0; later++) {
        s->finished -= s->states[later] == FL_FINISHED;
        s->wanted -= s->states[later] != FL_PAST_FLOOR;
        s->states[later] = FL_PAST_FLOOR;
    }
}

json_t *fl_schedule_rows(const fl_schedule *schedule) {
    const fl_plan *plan = schedule->plan;
    json_t *rows = json_array();
    bool certain = true;
    for (int point = 0; point < plan->point_count; point++) {
        certain =
            (certain || plan->points[point].step == 0 || plan->floor == 0) && schedule->states[point] == FL_FINISHED;
        if (certain && json_array_append_new(rows, fl_plan_row(plan, point, schedule->results[point])) != 0) {
            json_decref(rows);
            return NULL;
        }
    }
    return rows;
}
