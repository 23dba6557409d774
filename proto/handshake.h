/* The Hello that opens every connection, and the reasons to refuse one. */
#pragma once

#include "common/scenario/changes.h"
#include "proto/access.h"
#include "proto/connection.h"

enum { FL_PROTOCOL_VERSION = 1 };

typedef struct {
    Fadeloop__Role role;
    int user;
    const fl_scenario *scenario;
    uint64_t codebook_digest;
    fl_access access;
    bool heartbeats;
    uint64_t time; /* at the end of the latest frame */
    fl_changes changes;
} fl_identity;

/* "transmitter", "channel" or "receiver". */
const char *fl_role_name(Fadeloop__Role role);

/* Only the side that `dialled` shows the token. */
void fl_hello_send(fl_connection *connection, const fl_identity *own, Fadeloop__Role peer, int user, bool dialled);

/* Fails unless `message` is a Hello from a `peer` that can work with `own`. If `told` is not NULL, it gets the
 * settings that a channel tells its receiver. Warns of settings that we were given and the peer reads otherwise. */
bool fl_hello_check(const Fadeloop__Message *message, const fl_identity *own, Fadeloop__Role peer, fl_scenario *told,
                    fl_error *error);
