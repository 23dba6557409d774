/* The subcommands of fadeloop. Each takes the arguments from its own name on. */
#pragma once

#include "common/base/error.h"

typedef bool fl_subcommand(int argc, char **argv, fl_error *error);

fl_subcommand fl_command_run, fl_command_codebook, fl_command_profiles, fl_command_settings, fl_command_scenarios;
fl_subcommand fl_command_sweep, fl_command_plot, fl_command_reproduce, fl_command_status, fl_command_set;
