/* Another daemon, from the wait for it to its End. */
#pragma once

#include "proto/handshake.h"

/* Starts zeroed but for `role` and `user`. */
typedef struct {
    Fadeloop__Role role;
    int user;
    fl_connection *connection; /* NULL until the handshake is done, and again once it has closed */
    bool joined;
    bool ended;       /* it has sent End */
    bool told_end;    /* we have */
    bool wants_state; /* it is a receiver with perfect CSI */
} fl_peer;

static inline bool fl_peer_active(const fl_peer *peer) {
    return peer->joined && !peer->ended;
}

/* Whether it can be sent something new. */
static inline bool fl_peer_open(const fl_peer *peer) {
    return fl_peer_active(peer) && !fl_connection_congested(peer->connection);
}

/* Sets `*message` to its next one, or to NULL. An orderly End sets `ended`; any other end is a failure. */
bool fl_peer_receive(fl_peer *peer, const Fadeloop__Message **message, fl_error *error);

/* For a peer that has nothing to send but its End. */
bool fl_peer_expect_nothing(fl_peer *peer, fl_error *error);

/* Puts the peer's name and address in front of the message, and returns false. */
bool fl_peer_blame(const fl_peer *peer, fl_error *error);

/* Call repeatedly to send End and part. True once the connection is closed. */
bool fl_peer_part(fl_peer *peer, const char *failure);

/* For a daemon's receivers: whether all have ended, and whether each has either ended or is open. */
bool fl_peers_ended(const fl_peer *peers, int count);
bool fl_peers_open(const fl_peer *peers, int count);

/* After one has failed with `error`: if it is one of several users, logs that, drops it and returns true. */
bool fl_peers_carry_on(fl_peer *peers, int count, int failed, const fl_error *error);
