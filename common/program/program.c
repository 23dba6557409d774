#include "common/program/program.h"

#include <cblas.h>
#include <signal.h>
#include <stdlib.h>

#include "common/base/log.h"
#include "common/dsp/kernels.h"
#include "common/scenario/shipped.h"

bool fl_program_start(const char *name, fl_error *error) {
    fl_log_start(name);
    openblas_set_num_threads(1);
    setenv("OPENBLAS_NUM_THREADS", "1", 1); /* or each child starts with idle threads that spin for a while */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* so that a size limit is an error to report, like a full disk */
    return fl_dsp_check(error);
}

bool fl_scenario_load(fl_scenario *scenario, const char *path, const fl_strings *assignments, fl_error *error) {
    fl_scenario_defaults(scenario);
    char found[PATH_MAX];
    if (!fl_find_scenario(path, found, error) || !fl_scenario_read(scenario, found, error))
        return false;
    for (int i = 0; i < assignments->count; i++)
        if (!fl_scenario_assign(scenario, assignments->items[i], error)) {
            fl_error_prefix(error, "--set");
            return false;
        }
    return true;
}
