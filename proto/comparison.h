/* Tells a user who gave a setting to a daemon that does not read it. Each Hello lists what its sender reads. */
#pragma once

#include "common/scenario/settings.h"
#include "fadeloop.pb-c.h"

enum { FL_WIRE_VALUE_TEXT = 64 };

/* Holds a repeated field while its message is packed. Starts with a `count` of 0. */
typedef struct {
    size_t count;
    Fadeloop__Setting items[FL_MAX_SETTINGS], *pointers[FL_MAX_SETTINGS];
    char values[FL_MAX_SETTINGS][FL_WIRE_VALUE_TEXT];
} fl_wire_settings;

/* A path travels as "a file", and a long list as its start and a checksum. */
void fl_wire_settings_add(fl_wire_settings *wire, const fl_setting *setting, const fl_scenario *scenario);

/* Adds the settings that a daemon in this role reads. */
void fl_write_settings_read(const fl_scenario *scenario, Fadeloop__Role role, fl_wire_settings *wire);

/* Warns of each setting that `scenario` gives, and that the sender of `hello` reads with another value. */
void fl_compare_settings_read(const fl_scenario *scenario, Fadeloop__Role role, const Fadeloop__Hello *hello);
