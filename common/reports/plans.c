#include "common/reports/plans.h"

#include "common/reports/precoding.h"

fl_plans fl_plans_of(const fl_scenario *scenario, fl_groups finest) {
    static const int counts[FL_MAX_GROUPINGS] = {1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256};
    const int size = scenario->precoder.codebook_size, stages = scenario->precoder.stages;
    const bool fixed = scenario->feedback.plan == FL_PLAN_FIXED;
    fl_plans plans = {.differential = fl_report_kind_of(scenario)->differential, .stage_bits = fl_index_width(size)};
    plans.most_depth = !plans.differential ? fl_index_width(size + 1) - 1 : stages ? stages : fixed ? 2 : FL_MAX_STAGES;
    plans.least_depth = fixed ? plans.most_depth : 1;
    for (int count = 0; count < finest.count && plans.groupings < FL_MAX_GROUPINGS; plans.groupings++) {
        count = fixed ? finest.count : FL_MIN(counts[plans.groupings], finest.count);
        plans.groups[plans.groupings] = (fl_groups){count, finest.used, fixed ? finest.whole : count < finest.used};
    }
    return plans;
}

static int depth_count(const fl_plans *plans, int depth) {
    return plans->differential ? depth - plans->least_depth : plans->most_depth - depth;
}

static size_t count_bits(int count, int most) {
    return (size_t)FL_MIN(count + 1, most);
}

size_t fl_plan_name_bits(const fl_plans *plans, fl_report_plan plan) {
    return count_bits(plan.grouping, plans->groupings - 1) +
           count_bits(depth_count(plans, plan.depth), plans->most_depth - plans->least_depth);
}

void fl_plan_put(const fl_plans *plans, fl_report_plan plan, uint8_t *report) {
    const int depth = depth_count(plans, plan.depth);
    fl_index_put(report, 0, plan.grouping, 0, (1 << plan.grouping) - 1);
    fl_index_put(report, count_bits(plan.grouping, plans->groupings - 1), depth, 0, (1 << depth) - 1);
}

static int take_count(const uint8_t *report, size_t position, int most) {
    int count = 0;
    while (count < most && fl_index_at(report, position, 1, count))
        count++;
    return count;
}

fl_report_plan fl_plan_take(const fl_plans *plans, const uint8_t *report) {
    const int grouping = take_count(report, 0, plans->groupings - 1);
    const int depth =
        take_count(report, count_bits(grouping, plans->groupings - 1), plans->most_depth - plans->least_depth);
    return (fl_report_plan){grouping, plans->differential ? plans->least_depth + depth : plans->most_depth - depth};
}

fl_report_plan fl_largest_plan(const fl_plans *plans) {
    return (fl_report_plan){plans->groupings - 1, plans->most_depth};
}

size_t fl_plan_bits(const fl_plans *plans, fl_report_plan plan) {
    const int groups = plans->groups[plan.grouping].count;
    const int body =
        plans->differential ? 1 + plan.depth * (FL_STEP_BITS + groups * plans->stage_bits) : groups * plan.depth;
    return fl_plan_name_bits(plans, plan) + (size_t)body;
}
