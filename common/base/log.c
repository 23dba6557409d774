#include "common/base/log.h"

#include <stdarg.h>
#include <stdio.h>

static const char *program_name = "fadeloop";
static bool is_quiet;
static _Thread_local const fl_log_diversion *diverted;

void fl_log_start(const char *program) {
    program_name = program;
}

void fl_log_set_quiet(bool quiet) {
    is_quiet = quiet;
}

const fl_log_diversion *fl_log_divert(const fl_log_diversion *diversion) {
    const fl_log_diversion *before = diverted;
    diverted = diversion;
    return before;
}

/* Messages quote files and peers, so control characters are kept away from the terminal. */
static void write_line(const char *kind, char *text) {
    for (char *c = text; *c; c++)
        if ((unsigned char)*c < ' ' || *c == 0x7f)
            *c = '?';
    if (!diverted)
        fprintf(stderr, "%s: %s%s\n", program_name, kind, text);
    else if (*kind && diverted->warn)
        diverted->warn(text, diverted->context);
}

__attribute__((format(printf, 2, 0))) static void write_formatted(const char *kind, const char *format,
                                                                  va_list arguments) {
    char text[1024];
    vsnprintf(text, sizeof text, format, arguments);
    write_line(kind, text);
}

void fl_log_info(const char *format, ...) {
    if (is_quiet)
        return;
    va_list arguments;
    va_start(arguments, format);
    write_formatted("", format, arguments);
    va_end(arguments);
}

void fl_log_warning(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    write_formatted("warning: ", format, arguments);
    va_end(arguments);
}

int fl_log_error(const fl_error *error) {
    fl_error copy = *error;
    if (error->status != FL_OK)
        write_line("", copy.message);
    return (int)error->status;
}
