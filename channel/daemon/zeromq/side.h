/* One side of a radio over ZeroMQ, as GNU Radio and srsRAN use it: bare samples, and a socket for each antenna. No call
 * waits, so no antenna or direction holds up another. */
#pragma once

#include "channel/daemon/zeromq/port.h"
#include "channel/network/network.h"
#include "common/samples/datatype.h"

typedef struct {
    fl_network *network;
    int radio;
    const fl_place *place;
    const char *title; /* for the log: "the sender", or "radio base's sender" */
    int message;       /* the most samples in one */
} fl_side_config;

/* The outcome of one pass of the loop. */
typedef struct {
    double now;  /* wall time */
    double next; /* the wall time by which another pass is needed */
    bool worked; /* so another is needed at once */
} fl_pass;

/* A sender, to which we connect. */
typedef struct fl_inlet fl_inlet;

/* `thread` is as for fl_zeromq_add. Returns NULL and fills `error` on failure, as does fl_outlet_create. */
fl_inlet *fl_inlet_create(fl_arena *arena, fl_zeromq *zeromq, const fl_side_config *config, int thread,
                          fl_error *error);

/* Asks for what the network wants, and puts in what has come. */
bool fl_inlet_serve(fl_inlet *inlet, fl_pass *pass, fl_error *error);

/* Over all antennas: samples that were not finite, and samples that a publisher is known to have dropped. */
uint64_t fl_inlet_wild(const fl_inlet *inlet);
uint64_t fl_inlet_dropped(const fl_inlet *inlet);

/* The endpoint of the antenna that is furthest behind. */
const char *fl_inlet_laggard(const fl_inlet *inlet);

/* Warns of the totals. */
void fl_inlet_sum_up(const fl_inlet *inlet);

/* A listener, which connects to us. */
typedef struct fl_outlet fl_outlet;

fl_outlet *fl_outlet_create(fl_arena *arena, fl_zeromq *zeromq, const fl_side_config *config, fl_error *error);

/* Takes requests, and sends what the network has made. */
bool fl_outlet_serve(fl_outlet *outlet, fl_pass *pass, fl_error *error);

/* Over all antennas: samples that were published with no subscriber there. */
uint64_t fl_outlet_dropped(const fl_outlet *outlet);
const char *fl_outlet_laggard(const fl_outlet *outlet);

/* Whether ZeroMQ has sent all that it was given, or the listener has been left out. */
bool fl_outlet_flushed(const fl_outlet *outlet);

/* Warns of the totals. If the run has come to its `end`, fails when an essential listener lost samples. */
bool fl_outlet_sum_up(fl_outlet *outlet, bool end, fl_error *error);

/* The ZeroMQ type for a place's `socket`, which is one of three `names`; the first is the default. -1 on failure. */
int fl_place_socket_type(const fl_place *place, const char *const names[3], const int types[3], fl_error *error);

/* Likewise its datatype, which is cf32 by default. */
bool fl_place_datatype(const fl_place *place, fl_datatype *type, fl_error *error);
