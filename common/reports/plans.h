/* The shapes that a report may take. Under feedback.plan = auto it starts by naming its own. */
#pragma once

#include "common/precoding/groups.h"
#include "common/scenario/scenario.h"

enum { FL_MAX_GROUPINGS = 16, FL_STEP_BITS = 3 };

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

/* A name is two counts, each as that many ones and then a zero unless it can be no more: the grouping, and the stages
 * beyond the first or the bits short of the widest index. So the short reports of a slow link have short names. */
size_t fl_plan_name_bits(const fl_plans *plans, fl_report_plan plan);
void fl_plan_put(const fl_plans *plans, fl_report_plan plan, uint8_t *report);

/* Any bits name a plan. A NULL report reads as zeros. */
fl_report_plan fl_plan_take(const fl_plans *plans, const uint8_t *report);

/* No other makes a longer report. */
fl_report_plan fl_largest_plan(const fl_plans *plans);

/* Of a whole report. */
size_t fl_plan_bits(const fl_plans *plans, fl_report_plan plan);
