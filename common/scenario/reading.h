/* Reading a scenario whose [radio] and [path] sections somebody takes. fl_scenario_read refuses those. */
#pragma once

#include "common/scenario/ini_file.h"
#include "common/scenario/settings.h"

typedef struct {
    fl_ini_handler take; /* gets their headings and keys */
    void *user;
} fl_radio_sections;

/* `sections` may be NULL. */
bool fl_scenario_read_with(fl_scenario *scenario, const char *path, const fl_radio_sections *sections, fl_error *error);

/* Gives a setting a value, as from that line of the scenario's file. */
bool fl_scenario_take(fl_scenario *scenario, const fl_setting *setting, const char *value, int line, fl_error *error);
