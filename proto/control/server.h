/* A daemon's HTTP server, on libmicrohttpd. It has a thread of its own, which the link's thread never waits for. */
#pragma once

#include "common/base/arena.h"
#include "proto/access.h"
#include "proto/control/routes.h"

/* Answers a request that has been let in. Runs on the server's thread. */
typedef fl_reply fl_responder(void *user, const fl_request *request);

/* Takes over the listening socket, even if it fails. Borrows `access`. Stops with the arena. */
bool fl_http_serve(fl_arena *arena, int socket, const fl_access *access, fl_responder *respond, void *user,
                   fl_error *error);

/* Such a server for a daemon of our own link. */
typedef struct fl_server fl_server;

/* As fl_http_serve. Copies `first`. */
fl_server *fl_server_start(fl_arena *arena, int socket, const fl_access *access, const fl_snapshot *first,
                           fl_error *error);

/* Hands over a snapshot, and adds to `requests` the changes that were asked for. Does nothing if the server is busy. */
void fl_server_exchange(fl_server *server, const fl_snapshot *snapshot, fl_changes *requests);
