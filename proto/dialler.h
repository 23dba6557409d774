/* Connects to one peer, and keeps trying until it is there, and again once it is lost. */
#pragma once

#include "proto/address.h"
#include "proto/peer.h"

/* Must not move once started. */
typedef struct {
    uv_loop_t *loop;
    const char *text;
    fl_address address;
    const fl_identity *own;
    fl_peer *peer;
    fl_scenario *told;

    enum { FL_DIAL_RESTING, FL_DIAL_RESOLVING, FL_DIAL_CONNECTING, FL_DIAL_GREETING, FL_DIAL_DONE } stage;
    uint64_t due;         /* when the pause or the attempt ends, in the loop's milliseconds */
    uint64_t taken_since; /* when the peer first said that our place is taken, or 0 */
    unsigned attempts, failures;
    int last_status;
    uv_getaddrinfo_t lookup;
    uv_connect_t request;
    fl_connection *connection;
} fl_dialler;

/* Borrows its arguments. `told` is as for fl_hello_check. */
bool fl_dialler_start(fl_dialler *dialler, uv_loop_t *loop, const char *address, const fl_identity *own, fl_peer *peer,
                      fl_scenario *told, fl_error *error);

/* Advances the lookup, connection and handshake. A refusal by either side is a failure, unless the two have been
 * joined before. */
bool fl_dialler_poll(fl_dialler *dialler, fl_error *error);

/* Why the peer is not there yet. */
const char *fl_dialler_obstacle(const fl_dialler *dialler);

/* False if a name lookup is still running, which nothing can stop. */
bool fl_dialler_close(fl_dialler *dialler);
