/* Which point runs next, and which become rows. A curve ends with its first point below the floor, in the order of its
 * values, so the rows do not depend on the order in which points finish. */
#pragma once

#include "cli/study/plan.h"

typedef enum { FL_WAITING, FL_RUNNING, FL_FINISHED, FL_PAST_FLOOR } fl_point_state;

typedef struct {
    const fl_plan *plan;
    fl_point_state *states;
    json_t **results; /* NULL until a point has finished */
    int finished;     /* points in that state */
    int wanted;       /* points that are not past the floor */
    int first_open;
} fl_schedule;

/* Borrows `plan`. */
fl_schedule *fl_schedule_create(fl_arena *arena, const fl_plan *plan, fl_error *error);

/* Marks a point as running and returns it; -1 if none is waiting. Prefers those that are sure to be needed. */
int fl_schedule_next(fl_schedule *schedule);

/* Takes its own reference to `result`. Does nothing for a point that is finished or past the floor. */
void fl_schedule_finish(fl_schedule *schedule, int point, json_t *result);

/* A new array of the rows that are certain so far. */
json_t *fl_schedule_rows(const fl_schedule *schedule);
