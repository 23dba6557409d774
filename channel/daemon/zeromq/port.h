/* ZeroMQ sockets, each with a monitor that tells when its peer comes and goes, and one wait for them all. */
#pragma once

#include <stdatomic.h>
#include <string.h>

#include "common/base/arena.h"
#include "common/base/basics.h"
#include "common/base/command.h"

/* Where one side of a radio is, as the user gave it. */
typedef struct {
    fl_strings names;                  /* an endpoint for each antenna, or files */
    const char *socket, *format, *key; /* each may be NULL */
    bool tags;                         /* a listener wants GNU Radio's tag headers */
    const char *prefix;                /* of those options' names, for messages: "--in-" or "sends_" */
} fl_place;

static inline bool fl_is_endpoint(const char *name) {
    return strstr(name, "://") != NULL;
}

typedef struct {
    void *socket, *monitor;
    const char *endpoint;
    int events;           /* ZMQ_POLLIN and ZMQ_POLLOUT, as last seen */
    bool stale, news;     /* `events` may have changed; the monitor may have something */
    bool woken;           /* the socket's own thread has signalled, until the owner clears this */
    bool must_flush;      /* what it has been given must be sent before it closes */
    atomic_int in_flight; /* messages that ZeroMQ has yet to send */
} fl_port;

typedef struct fl_zeromq fl_zeromq;

/* For up to `ports` sockets. ZeroMQ looks up a host's name in the thread that also moves samples, so each of the
 * `named_hosts` gets a thread of its own. Returns NULL and fills `error` on failure. */
fl_zeromq *fl_zeromq_create(fl_arena *arena, int ports, int named_hosts, fl_error *error);

/* Whether connecting there takes a lookup that may be slow. */
bool fl_names_host(const char *endpoint);

/* Whether other hosts can reach an endpoint that is bound to this address. */
bool fl_is_beyond_loopback(const char *endpoint);

/* A socket of this ZeroMQ type, not yet connected or bound. `thread` is 0, or from 1 the named host's number. */
fl_port *fl_zeromq_add(fl_zeromq *zeromq, int type, const char *endpoint, int thread, fl_error *error);

void fl_port_set(fl_port *port, int option, int value);
bool fl_port_connect(fl_port *port, fl_error *error);

/* Takes a host's name too, and warns if other hosts can reach it. */
bool fl_port_bind(fl_port *port, fl_error *error);

/* Whether it is ready for ZMQ_POLLIN or ZMQ_POLLOUT. Set `stale` after each use of the socket. */
bool fl_port_ready(fl_port *port, int event);

/* The monitor's next ZMQ_EVENT, or 0. */
int fl_port_news(fl_port *port);

/* Waits until some socket may have changed, one of the other descriptors can be read, a signal comes or time is up. */
void fl_zeromq_wait(fl_zeromq *zeromq, const int *others, int count, double seconds);

/* Closes the sockets, and fails if one that must flush could not. */
bool fl_zeromq_finish(fl_zeromq *zeromq, fl_error *error);
