/* The built programs, run as a user would run them. */
#pragma once

#include "common/base/child.h"
#include "tests/support/support.h"

typedef struct {
    fl_child child;
    pid_t id;
    const char *out_path, *log_path;
    int status;      /* after finish: the exit status, or 128 plus the signal */
    char *out, *log; /* after finish: standard output and standard error */
} process;

/* Runs one shell command, with our programs first in PATH. The shell gives way to the command's first program, so
 * signals reach that. It is killed when the test ends. */
process *start(const char *format, ...) FL_PRINTF(1);

/* Fails the test if it does not end within `seconds`. */
process *finish(process *p, double seconds);

/* Starts and finishes. */
#define shell(...) finish(start(__VA_ARGS__), 240)

#define assert_status(p, expected)                                                                                     \
    require((p)->status == (expected), "exit status %d, not %d: %s", (p)->status, expected, (p)->log)

/* Fails the test if this does not appear on its standard error within some seconds. */
void await_log(const process *p, const char *part);

/* " --set a --set b" for "a b". */
char *as_options(const char *assignments);

/* A loopback port that stays ours until the test ends, but on which a daemon can still listen. */
int reserve_port(void);

/* Connects to a loopback port and sends. The socket stays open for reading until the test ends. */
int speak(int port, const char *bytes, size_t size);

void nap(double seconds);

/* A deadline for a loop that looks often. Time for which the loop was itself held up, as when the whole host is paused,
 * does not count. */
typedef struct {
    double left, looked_at;
} patience;
patience patience_of(double seconds);
bool lasts(patience *p);
