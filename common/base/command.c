#include "common/base/command.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/basics.h"
#include "common/base/files.h"

enum { MOST_OPTIONS = 32, FIRST_CODE = 256 };

static void print_help(const fl_command *command) {
    printf("Usage: %s %s%s[OPTION]...\n%s\n\n", command->name, command->operands, *command->operands ? " " : "",
           command->summary);
    for (const fl_option *option = command->options; option->name; option++) {
        char left[64];
        snprintf(left, sizeof left, "--%s %s", option->name, option->argument ? option->argument : "");
        printf("  %-29s %s\n", left, option->help);
    }
    printf("  %-29s %s\n", "--help, --version", "show this page, or the version");
    if (command->more_help) {
        putchar('\n');
        command->more_help(stdout);
    }
}

static bool add(fl_strings *strings, const char *item, fl_error *error) {
    if (strings->count == FL_MAX_REPEATS)
        return fl_reject(error, "more than %d arguments of one kind", FL_MAX_REPEATS);
    strings->items[strings->count++] = item;
    return true;
}

static bool take(const fl_option *option, const char *argument, fl_error *error) {
    if (option->flag)
        *option->flag = true;
    if (option->value)
        *option->value = argument;
    return !option->values || add(option->values, argument, error);
}

bool fl_command_parse(const fl_command *command, int argc, char **argv, fl_strings *operands, fl_error *error) {
    struct option table[MOST_OPTIONS + 3] = {{"help", no_argument, NULL, 'h'}, {"version", no_argument, NULL, 'V'}};
    for (int i = 0; i < MOST_OPTIONS && command->options[i].name; i++)
        table[2 + i] =
            (struct option){command->options[i].name, command->options[i].argument != NULL, NULL, FIRST_CODE + i};
    *error = (fl_error){FL_OK, ""};
    fl_files_watch(); /* from here on the process serves one command */
    operands->count = 0;
    optind = 0;
    for (int code = 0; (code = getopt_long(argc, argv, ":hV", table, NULL)) != -1;) {
        if (code == 'h')
            print_help(command);
        else if (code == 'V')
            puts(FL_VERSION_TEXT);
        else if (code < FIRST_CODE)
            fl_error_set(error, FL_BAD_INPUT, "%s %.80s; see '%s --help'",
                         code == ':' ? "no value after" : "unknown option", argv[optind - 1], command->name);
        if (code < FIRST_CODE || !take(&command->options[code - FIRST_CODE], optarg, error))
            return false;
    }
    while (optind < argc)
        if (!add(operands, argv[optind++], error))
            return false;
    if (operands->count < command->least_operands)
        return fl_reject(error, "%s is missing; see '%s --help'", command->operands, command->name);
    if (operands->count > command->most_operands)
        return fl_reject(error, "unexpected argument '%.80s'; see '%s --help'", operands->items[command->most_operands],
                         command->name);
    return true;
}

bool fl_option_integer(const char *name, const char *text, int least, int most, int *value, fl_error *error) {
    if (!text)
        return true;
    char *end = NULL;
    const long number = strtol(text, &end, 10);
    if (end == text || *end || number < least || number > most)
        return fl_reject(error, "--%s %.40s is not valid; it takes a whole number from %d to %d", name, text, least,
                         most);
    *value = (int)number;
    return true;
}
