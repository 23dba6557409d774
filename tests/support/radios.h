/* Other people's radios, played by ZeroMQ sockets on the test's own thread. */
#pragma once

#include <zmq.h>

#include "tests/support/process.h"

#define WIRE_SCENARIO "[channel]\nprofile = awgn\nawgn_matrix = identity\nsnr_db = inf\n"

/* A loopback endpoint that nobody else will take. */
char *endpoint(void);

/* A sender binds and a receiver connects. It closes when the test ends, if it is not closed before. */
typedef struct {
    void *socket;
    fl_cf value;   /* a REP that plays answers each request with 1000 of these; or, if it is NaN, counts from `sent` */
    bool plays;    /* whenever the test waits for samples */
    uint64_t sent; /* samples */
} peer;

peer *peer_at(int type, const char *where);
peer *player_at(const char *where, fl_cf value);
void close_peer(peer *p);

/* Lets the players answer for this long. */
void play_for(double seconds);

/* Waits for a message, of which it keeps the last part until the next call. Returns that part's size. */
size_t receive(peer *p, const void **bytes);

/* Asks as srsRAN does, and returns how many samples came. */
int ask(peer *p, const fl_cf **samples);

/* Reads, and lets the `others` (up to a NULL) read too, until a block ends on `value`. Returns how many samples it read
 * before the first of that value. */
uint64_t await_value(peer *p, fl_cf value, ...);

/* The daemon's /status, and one number of it, named as "radios/base/metrics/level_db". */
json_t *status_at(int port);
double number_at(const json_t *status, const char *route);

/* The CPU time that a process has used. */
double cpu_seconds(const process *p);
