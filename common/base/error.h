/* How library code reports a failure: it fills an fl_error and returns false or NULL. */
#pragma once

#include <stdbool.h>

/* The values are the programs' exit statuses. */
typedef enum { FL_OK = 0, FL_FAILED = 1, FL_BAD_INPUT = 2 } fl_status;

typedef struct {
    fl_status status;
    char message[1024]; /* the place, the cause and, where there is one, the cure */
} fl_error;

#define FL_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

void fl_error_set(fl_error *error, fl_status status, const char *format, ...) FL_PRINTF(3);

/* Puts the formatted place and ": " in front of the message. */
void fl_error_prefix(fl_error *error, const char *format, ...) FL_PRINTF(2);

/* Each fills `error` and is false, so that a function can `return fl_reject(...)`. */
#define fl_fail(error, ...) (fl_error_set(error, FL_FAILED, __VA_ARGS__), false)
#define fl_reject(error, ...) (fl_error_set(error, FL_BAD_INPUT, __VA_ARGS__), false)
