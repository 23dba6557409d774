#include "common/precoding/criterion.h"

#define CRITERIA(ROW)                                                                                                  \
    ROW("mmse", fl_cost_mmse)                                                                                          \
    ROW("msv", fl_cost_msv)                                                                                            \
    ROW("mmi", fl_cost_mmi)                                                                                            \
    ROW("frobenius", fl_cost_frobenius)                                                                                \
    ROW("ber", fl_cost_ber)                                                                                            \
    ROW("rate", fl_cost_rate)

#define DECLARE(name, function) fl_criterion function;
CRITERIA(DECLARE)

#define ENTRY(name, function) {name, function},
static const struct {
    const char *name;
    fl_criterion *cost;
} criteria[] = {CRITERIA(ENTRY)};

const char *fl_criterion_name(int row) {
    return row < FL_COUNT(criteria) ? criteria[row].name : NULL;
}

fl_criterion *fl_criterion_at(int row) {
    return criteria[row].cost;
}
