#include "common/precoding/plans.h"

#include "common/precoding/precoding.h"

fl_plans fl_plans_of(const fl_scenario *scenario, fl_groups finest) {
    static const int counts[FL_MAX_GROUPINGS] = {1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256};
    const int size = scenario->precoder.codebook_size, stages = scenario->precoder.stages;
    const bool fixed = scenario->feedback.plan == FL_PLAN_FIXED;
    fl_plans plans = {.differential = fl_codebook_is(scenario, "differential"), .stage_bits = fl_index_width(size)};
    plans.most_depth = !plans.differential ? fl_index_width(size + 1) - 1 : stages ? stages : fixed ? 2 : FL_MAX_STAGES;
    plans.least_depth = fixed ? plans.most_depth : 1;
    for (int count = 0; count < finest.count && plans.groupings < FL_MAX_GROUPINGS; plans.groupings++) {
        count = fixed ? finest.count : FL_MIN(counts[plans.groupings], finest.count);
        plans.groups[plans.groupings] = (fl_groups){count, finest.used, fixed ? finest.whole : count < finest.used};
    }
    return plans;
}

static int grouping_bits(const fl_plans *plans) {
    return fl_index_width(plans->groupings);
}

static int depth_bits(const fl_plans *plans) {
    return fl_index_width(plans->most_depth - plans->least_depth + 1);
}

size_t fl_plan_name_bits(const fl_plans *plans) {
    return (size_t)grouping_bits(plans) + (size_t)depth_bits(plans);
}

void fl_plan_put(const fl_plans *plans, fl_report_plan plan, uint8_t *report) {
    fl_index_put(report, 0, grouping_bits(plans), 0, plan.grouping);
    fl_index_put(report, (size_t)grouping_bits(plans), depth_bits(plans), 0, plan.depth - plans->least_depth);
}

bool fl_plan_take(const fl_plans *plans, const uint8_t *report, fl_report_plan *plan) {
    const int grouping = fl_index_at(report, 0, grouping_bits(plans), 0);
    const int depth = plans->least_depth + fl_index_at(report, (size_t)grouping_bits(plans), depth_bits(plans), 0);
    *plan = (fl_report_plan){FL_MIN(grouping, plans->groupings - 1), FL_MIN(depth, plans->most_depth)};
    return plan->grouping == grouping && plan->depth == depth;
}

fl_report_plan fl_largest_plan(const fl_plans *plans) {
    return (fl_report_plan){plans->groupings - 1, plans->most_depth};
}

size_t fl_plan_bits(const fl_plans *plans, fl_report_plan plan) {
    const int groups = plans->groups[plan.grouping].count;
    const int body =
        plans->differential ? 1 + plan.depth * (FL_STEP_BITS + groups * plans->stage_bits) : groups * plan.depth;
    return fl_plan_name_bits(plans) + (size_t)body;
}
