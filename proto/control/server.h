/* A daemon's HTTP server, on libmicrohttpd. It has a thread of its own, which the link's thread never waits for. */
#pragma once

#include "common/base/arena.h"
#include "proto/access.h"
#include "proto/control/snapshot.h"

typedef struct fl_server fl_server;

/* Takes over the listening socket, even if it fails. Borrows `access`. Copies `first`. Stops with the arena. */
fl_server *fl_server_start(fl_arena *arena, int socket, const fl_access *access, const fl_snapshot *first,
                           fl_error *error);

/* Hands over a snapshot, and adds to `requests` the changes that were asked for. Does nothing if the server is busy. */
void fl_server_exchange(fl_server *server, const fl_snapshot *snapshot, fl_changes *requests);
