/* The three daemons, started one by one. */
#pragma once

#include "tests/support/process.h"

typedef enum { TX, CHANNEL, RX } daemon_kind;

typedef struct {
    int to_channel, from_channel, feedback, http[3]; /* ports */
    const char *options;
} testbed;

/* Every daemon gets these settings. */
testbed testbed_of(const char *assignments);

/* `extra` is more command line. The daemon prints its result as JSON. */
process *start_daemon(const testbed *bed, daemon_kind kind, const char *extra);

/* Starts all three, and waits until frames flow. */
void start_link(const testbed *bed, process *daemons[3], const char *extra);

/* A daemon's /status as of now, which lasts until the test ends, and one of the metrics in it. */
json_t *status_of(const testbed *bed, daemon_kind kind);
double metric(const json_t *status, const char *name);

/* Each waits for a metric, to be at `least` that or to grow by `amount` from now, and returns the status then. */
json_t *await_total(const testbed *bed, daemon_kind kind, const char *name, double least, double seconds);
json_t *await_growth(const testbed *bed, daemon_kind kind, const char *name, double amount, double seconds);

/* Whether two results are equal but for the wall time. If not, prints both. */
bool same_counts(json_t *a, json_t *b);
#define assert_same_counts(a, b) require(same_counts(a, b), "the results differ")

/* Fails unless `fadeloop run` gives the same result over TCP as the cores do in this process. */
void assert_tcp_equals_one_process(const char *assignments);
