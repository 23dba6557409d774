/* The values that a setting is swept through: "0:2:20", "1e3:x10:1e6", "zf, mmse" or "[0,50], [0,100]". */
#pragma once

#include "common/base/arena.h"
#include "common/scenario/settings.h"

enum { FL_MAX_VALUES = 10000 };

typedef struct {
    int count;
    const char **items; /* as fl_setting_format spells them; no two alike */
} fl_values;

/* Checks each value against the setting. A file's name is taken from the folder of `beside`, unless that is NULL. */
bool fl_values_parse(fl_values *values, fl_arena *arena, const fl_setting *setting, const char *text,
                     const char *beside, fl_error *error);

/* The same for a single value, whose commas are its own. NULL on failure. */
const char *fl_value_parse(fl_arena *arena, const fl_setting *setting, const char *text, const char *beside,
                           fl_error *error);

/* Cuts the next item off a comma-separated list, less its quotes or brackets. NULL at the end. */
char *fl_next_item(char **rest);

bool fl_setting_is_numeric(const fl_setting *setting);

/* A new JSON number, or a string for a word, a list or a file. */
json_t *fl_value_json(const fl_setting *setting, const char *value);
