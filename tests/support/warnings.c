#include "tests/support/warnings.h"

#include "common/base/log.h"
#include "common/rules/advice.h"

static void gather(const char *message, void *context) {
    const char **all = context;
    *all = text("%s%s\n", *all, message);
}

const char *warnings_from(void (*call)(const fl_scenario *), const fl_scenario *scenario) {
    const char *all = "";
    const fl_log_diversion diversion = {gather, (void *)&all}, *before = fl_log_divert(&diversion);
    call(scenario);
    fl_log_divert(before);
    return all;
}

const char *warnings_of(const char *assignments) {
    return warnings_from(fl_scenario_advise, scenario_of(assignments));
}

const char *warnings_on_stream(const char *assignments) {
    return warnings_from(fl_scenario_advise_on_stream, scenario_of(assignments));
}
