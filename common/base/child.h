/* Child processes that cannot outlive the thread that started them. */
#pragma once

#include <sys/types.h>

#include "common/base/error.h"

typedef struct {
    const char *const *arguments; /* the program, which is looked up in PATH, and so on up to a NULL */
    int output;                   /* its standard output, or -1 to discard that */
    int inherited[2];             /* further descriptors that it keeps, or 0 */
} fl_child_config;

typedef struct {
    pid_t pid;  /* 0 before it starts and once it has ended */
    int status; /* as from waitpid */
} fl_child;

/* The exit status of a child whose program could not be started. */
enum { FL_CHILD_NOT_STARTED = 127 };

bool fl_child_start(fl_child *child, const fl_child_config *config, fl_error *error);

/* Whether it has ended. */
bool fl_child_poll(fl_child *child, bool wait);

void fl_child_signal(const fl_child *child, int signal);

/* Fails, saying how, unless it exited with 0. */
bool fl_child_succeeded(const fl_child *child, const char *name, fl_error *error);
