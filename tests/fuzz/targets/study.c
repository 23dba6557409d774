/* A study file, spelled out as points in its full and its quick form. */
#include <string.h>

#include "cli/study/plan.h"
#include "tests/fuzz/fuzz.h"

bool fuzz_study(trial *t) {
    if (memchr(t->bytes, '/', t->size))
        return fl_fail(&t->error, "not tried, since a path could lead out of our folder");
    const fl_study *study = fl_study_read(&t->arena, take_file(t, "study.ini", t->size), &t->error);
    for (int quick = 0; study && quick < 2; quick++) {
        fl_scenario last;
        const fl_plan *plan = fl_plan_create(&t->arena, study, quick, &t->error);
        if (!plan)
            return false;
        promise(t, plan->point_count > 0 && fl_plan_scenario(plan, plan->point_count - 1, &last, &t->error));
    }
    return study != NULL;
}
