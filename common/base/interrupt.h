/* SIGINT and SIGTERM as a flag. */
#pragma once

#include <stdbool.h>

/* Call from main. Blocking system calls then fail with EINTR. */
void fl_interrupt_watch(void);

/* Safe from any thread. */
bool fl_interrupted(void);

/* The latest signal's number, or 0. */
int fl_interrupt_signal(void);
