/* A trace. One that is accepted can be replayed to its end, in order of time and with values in their ranges. */
#include <stdio.h>

#include "common/replay/replay.h"
#include "tests/fuzz/fuzz.h"

bool fuzz_trace(trial *t) {
    fl_scenario scenario = *small_link('a');
    snprintf(scenario.link.trace, sizeof scenario.link.trace, "%s", take_file(t, "trace.csv", t->size));
    fl_replay *replay = fl_replay_open(&t->arena, &scenario, &t->error);
    if (!replay)
        return false;
    for (uint64_t time = fl_replay_next(replay); time != UINT64_MAX; time = fl_replay_next(replay)) {
        fl_changes due = {0};
        promise(t, fl_replay_take(replay, time, &due, &t->error) && due.count > 0 && fl_replay_next(replay) > time);
        for (fl_change *c = due.items; c < due.items + due.count; c++)
            promise(t, fl_change_of(fl_settings[c->row].name, c->value, c, &t->error));
    }
    return true;
}
