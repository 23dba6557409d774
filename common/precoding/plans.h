/* The shapes that a report may take. Under feedback.plan = auto it starts by naming its own. */
#pragma once

#include "common/precoding/groups.h"
#include "common/scenario/scenario.h"

enum { FL_MAX_GROUPINGS = 16, FL_MAX_STAGES = 8, FL_STEP_BITS = 3 };

/* A row of the counts of groups, and a depth from 1 up: the stages of a differential report, or otherwise the bits of
 * an index. */
typedef struct {
    int grouping, depth;
} fl_report_plan;

typedef struct {
    bool differential;
    int groupings;
    fl_groups groups[FL_MAX_GROUPINGS]; /* rising */
    int least_depth, most_depth;
    int stage_bits; /* of an index in one stage */
} fl_plans;

/* With `finest` the most groups. A fixed plan is a set of one. */
fl_plans fl_plans_of(const fl_scenario *scenario, fl_groups finest);

/* The bits that name a plan: its grouping, and then its depth less the least. */
size_t fl_plan_name_bits(const fl_plans *plans);
void fl_plan_put(const fl_plans *plans, fl_report_plan plan, uint8_t *report);

/* False if the bits name none; `*plan` is then the nearest. A NULL report reads as zeros. */
bool fl_plan_take(const fl_plans *plans, const uint8_t *report, fl_report_plan *plan);

fl_report_plan fl_largest_plan(const fl_plans *plans);

/* Of a whole report. */
size_t fl_plan_bits(const fl_plans *plans, fl_report_plan plan);
