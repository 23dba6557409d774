/* The start and the end of a daemon's `main`. */
#pragma once

#include "proto/daemon/options.h"

/* Starts the program, parses its command line, and loads the scenario that its one operand names. `assignments` and
 * `options` are those that the command's options fill. */
bool fl_daemon_program_start(const fl_command *command, int argc, char **argv, const fl_strings *assignments,
                             const fl_daemon_options *options, fl_scenario *scenario, fl_error *error);

/* Logs `error` unless `ok`, and returns the exit status. If a name lookup is stuck, ends the process at once with that
 * status, since exit would wait for the lookup. */
int fl_daemon_program_end(bool ok, const fl_error *error);
