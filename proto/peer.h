/* Another daemon, from the wait for it to its End. */
#pragma once

#include "proto/handshake.h"

/* Starts zeroed but for `role` and `user`. */
typedef struct {
    Fadeloop__Role role;
    int user;
    fl_connection *connection; /* NULL until the handshake is done, and again once it has closed */
    bool awaited;              /* if it is lost, we wait for it to come back */
    bool joined;               /* from the handshake until it is lost */
    bool news;                 /* it has joined or been lost; the owner clears this */
    uint64_t losses;
    bool ended;        /* it has sent End */
    bool told_end;     /* we have sent End */
    bool wants_state;  /* it is a receiver with perfect CSI */
    bool heartbeats;   /* both sides send them */
    int sgcs_subbands; /* that a receiver asked the channel to measure */
    uint64_t time;     /* the link time in its Hello, which also gave `changes` */
    fl_changes changes;
} fl_peer;

static inline bool fl_peer_active(const fl_peer *peer) {
    return peer->joined && !peer->ended;
}

/* Whether it can be sent something new. */
static inline bool fl_peer_open(const fl_peer *peer) {
    return fl_peer_active(peer) && !fl_connection_congested(peer->connection);
}

/* Takes over the connection on which its accepted Hello came, unless that fails. */
bool fl_peer_join(fl_peer *peer, fl_connection *connection, const Fadeloop__Hello *hello, const fl_identity *own,
                  fl_error *error);

/* Sets `*message` to its next one, or to NULL. An orderly End sets `ended`; any other end is a failure. */
bool fl_peer_receive(fl_peer *peer, const Fadeloop__Message **message, fl_error *error);

/* For a peer that has nothing to send but its End and, unless `requests` is NULL, changes to add to those. */
bool fl_peer_take_requests(fl_peer *peer, fl_changes *requests, fl_error *error);

/* Puts the peer's name and address in front of the message, and returns false. */
bool fl_peer_blame(const fl_peer *peer, fl_error *error);

/* Call repeatedly to send End and part. True once the connection is closed. */
bool fl_peer_part(fl_peer *peer, const char *failure, bool returning);

/* For a daemon's receivers: whether all have ended, whether any is active, and whether each has joined or been lost. */
bool fl_peers_ended(const fl_peer *peers, int count);
bool fl_peers_present(const fl_peer *peers, int count);
bool fl_peers_met(const fl_peer *peers, int count);
uint64_t fl_peers_losses(const fl_peer *peers, int count);

/* After it has failed with `error`. If it is awaited, or is one of several `users`, logs that, drops it and returns
 * true. */
bool fl_peer_carry_on(fl_peer *peer, int users, const fl_error *error);
