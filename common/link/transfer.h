/* The command-line side of a transfer. */
#pragma once

#include <stdio.h>
#include <string.h>

#include "common/scenario/scenario.h"

#define FL_SEND_OPTION(path)                                                                                           \
    { "send", "FILE", "send this file, or standard input for -, until it has arrived", .value = (path) }
#define FL_RECEIVE_OPTION(path)                                                                                        \
    { "receive", "FILE", "write what is sent to this file, or to standard output for -", .value = (path) }

/* Where the result goes, given --receive's value or NULL. */
static inline FILE *fl_result_stream(const char *received) {
    return received && strcmp(received, "-") == 0 ? stderr : stdout;
}

static inline bool fl_check_no_transfer(const fl_scenario *scenario, fl_error *error) {
    return scenario->link.payload != FL_PAYLOAD_FILE ||
           fl_scenario_reject(scenario, "link.payload", error, "needs a file, from --send or --receive");
}

/* Sets link.payload to file if the option gave a `path`, and rejects that setting if it gave none. */
static inline bool fl_transfer_settle(fl_scenario *scenario, const char *path, fl_error *error) {
    return path ? fl_scenario_assign(scenario, "link.payload=file", error) : fl_check_no_transfer(scenario, error);
}
