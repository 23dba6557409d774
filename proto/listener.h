/* Accepts peers on one address. A connection that fails the handshake is logged and dropped, and listening goes on. */
#pragma once

#include "proto/address.h"
#include "proto/peer.h"

enum { FL_MAX_CALLERS = 16 };

typedef struct {
    fl_connection *connection;
    uint64_t since; /* in the loop's milliseconds */
    bool refused, place_taken;
} fl_caller;

/* Starts zeroed. Must not move once started. */
typedef struct {
    uv_tcp_t socket;
    bool open;
    char address[FL_ADDRESS_TEXT];
    const fl_identity *own;
    fl_peer *peers; /* one for each user */
    int peer_count;
    fl_caller callers[FL_MAX_CALLERS];
} fl_listener;

/* `address` is HOST:PORT, or fd:N for an inherited socket. Borrows `own` and `peers`. */
bool fl_listener_start(fl_listener *listener, uv_loop_t *loop, const char *address, const fl_identity *own,
                       fl_peer *peers, int peer_count, fl_error *error);

/* Moves the handshakes on. */
void fl_listener_poll(fl_listener *listener);

void fl_listener_close(fl_listener *listener);
