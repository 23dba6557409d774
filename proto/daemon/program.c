#include "proto/daemon/program.h"

#include <unistd.h>

#include "common/base/log.h"
#include "proto/daemon/daemon.h"

/* Holds the scheme, which the scenario borrows until the program ends. */
static fl_arena lasting;

bool fl_daemon_program_start(const fl_command *command, int argc, char **argv, const fl_strings *assignments,
                             const fl_daemon_options *options, fl_scenario *scenario, fl_error *error) {
    fl_strings operands;
    if (!fl_program_start(command->name, error) || !fl_command_parse(command, argc, argv, &operands, error) ||
        !fl_scenario_load(scenario, operands.items[0], assignments, error) ||
        !fl_scheme_option_apply(&lasting, options->scheme, scenario, error))
        return false;
    fl_log_set_quiet(options->quiet);
    return true;
}

int fl_daemon_program_end(bool ok, const fl_error *error) {
    const int status = ok ? 0 : fl_log_error(error);
    if (fl_daemon_lookup_stuck())
        _exit(status);
    fl_arena_release(&lasting);
    return status;
}
