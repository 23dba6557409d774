#include "common/program/program.h"

#include "common/base/log.h"
#include "common/dsp/kernels.h"
#include "common/program/process.h"
#include "common/scenario/inputs.h"
#include "common/scenario/shipped.h"

bool fl_program_start(const char *name, fl_error *error) {
    fl_log_start(name);
    fl_process_prepare();
    return fl_dsp_check(error);
}

bool fl_scenario_load(fl_scenario *scenario, const char *path, const fl_strings *assignments, fl_error *error) {
    return fl_scenario_load_with(scenario, path, assignments, NULL, error);
}

bool fl_scenario_load_with(fl_scenario *scenario, const char *path, const fl_strings *assignments,
                           const fl_radio_sections *sections, fl_error *error) {
    fl_scenario_defaults(scenario);
    char found[PATH_MAX];
    if (!fl_find_scenario(path, found, error) || !fl_scenario_read_with(scenario, found, sections, error))
        return false;
    for (int i = 0; i < assignments->count; i++)
        if (!fl_scenario_assign(scenario, assignments->items[i], error)) {
            fl_error_prefix(error, "--set");
            return false;
        }
    return fl_scenario_note_inputs(scenario, error);
}
