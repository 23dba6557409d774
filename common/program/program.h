/* What every program does first. */
#pragma once

#include "common/base/command.h"
#include "common/scenario/reading.h"

/* Names the log, prepares the process (process.h) and checks FADELOOP_SIMD. */
bool fl_program_start(const char *name, fl_error *error);

#define FL_SET_OPTION(strings)                                                                                         \
    { "set", "SECTION.KEY=VALUE", "override a setting; may be repeated", .values = (strings) }

#define FL_JSON_OPTION(json)                                                                                           \
    { "json", NULL, "print the result as one JSON object", .flag = (json) }

/* The defaults, then the file or shipped scenario, then each assignment. Does not resolve. */
bool fl_scenario_load(fl_scenario *scenario, const char *path, const fl_strings *assignments, fl_error *error);

/* Likewise, for a scenario that may describe a network of radios. */
bool fl_scenario_load_with(fl_scenario *scenario, const char *path, const fl_strings *assignments,
                           const fl_radio_sections *sections, fl_error *error);
