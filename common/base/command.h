/* Command lines, on getopt_long. */
#pragma once

#include <stdio.h>

#include "common/base/error.h"

enum { FL_MAX_REPEATS = 256 };

typedef struct {
    int count;
    const char *items[FL_MAX_REPEATS];
} fl_strings;

/* Has one of `flag`, `value` and `values`. */
typedef struct {
    const char *name, *argument, *help;
    bool *flag;
    const char **value;
    fl_strings *values;
} fl_option;

typedef struct {
    const char *name;     /* as the user types it */
    const char *operands; /* for the usage line */
    const char *summary;
    int least_operands, most_operands;
    const fl_option *options; /* up to one with no name */
    void (*more_help)(FILE *out);
} fl_command;

/* False if the program should now end with error->status. That is FL_OK, with no message, after --help or --version. */
bool fl_command_parse(const fl_command *command, int argc, char **argv, fl_strings *operands, fl_error *error);

/* Reads an option's value as a whole number. Leaves `*value` alone if `text` is NULL. */
bool fl_option_integer(const char *name, const char *text, int least, int most, int *value, fl_error *error);
