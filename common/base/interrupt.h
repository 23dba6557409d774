/* SIGINT and SIGTERM as a flag, for programs with no event loop. */
#pragma once

#include <stdbool.h>

/* Call from main. Blocking system calls then fail with EINTR. */
void fl_interrupt_watch(void);

/* Safe from any thread. */
bool fl_interrupted(void);
