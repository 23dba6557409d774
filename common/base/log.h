/* Log lines on standard error, each starting with the program's name. */
#pragma once

#include "common/base/error.h"

/* Call once from main. Borrows `program`. */
void fl_log_start(const char *program);

/* Turns fl_log_info off or on. */
void fl_log_set_quiet(bool quiet);

void fl_log_info(const char *format, ...) FL_PRINTF(1);
void fl_log_warning(const char *format, ...) FL_PRINTF(1);

/* Takes this thread's warnings in place of standard error. Its other lines are then dropped. */
typedef struct {
    void (*warn)(const char *message, void *context);
    void *context;
} fl_log_diversion;

/* Borrows `diversion`, and returns the one before. NULL stands for none. */
const fl_log_diversion *fl_log_divert(const fl_log_diversion *diversion);

/* Logs the message, unless the status is FL_OK, and returns the exit status. */
int fl_log_error(const fl_error *error);
