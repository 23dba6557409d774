/* The signals that end a run in order, as a flag: SIGINT, SIGTERM, SIGHUP and SIGXCPU. */
#pragma once

#include <stdbool.h>

/* For programs only. Blocking system calls then fail with EINTR. Under nohup, SIGHUP stays ignored. */
void fl_interrupt_watch(void);

/* Safe from any thread. */
bool fl_interrupted(void);

/* The latest signal's number, or 0. */
int fl_interrupt_signal(void);

/* Saves and prints what a run has done, and returns the exit status. */
typedef int fl_rescuer(void *user);

/* Put these two around a computation that may take long and that looks at no flag, such as a frame. If it is still
 * going on 0.4 s after a signal, another thread calls `rescue` and ends the process. The computation is not stopped
 * meanwhile, so `rescue` must use nothing that it changes. They do nothing unless signals are watched, and do not nest.
 */
void fl_interrupt_guard(fl_rescuer *rescue, void *user);
void fl_interrupt_unguard(void);

/* A rescuer for a start, when there is nothing to save: it logs the string `message` and gives a failure. */
int fl_give_up(void *message);
