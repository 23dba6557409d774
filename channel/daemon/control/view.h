/* What a network shows of itself over HTTP: a plain value, which the network's thread fills and the server's formats.
 */
#pragma once

#include "channel/network/network.h"
#include "proto/control/routes.h"

typedef struct {
    fl_attendance sides[2];
    uint64_t samples[2];    /* an antenna has sent, and has taken */
    uint64_t wild, dropped; /* over all antennas: not finite, and lost by PUB or SUB */
    double sent, signal;    /* the power of the latest bursts: over all antennas, and at one; NaN if not known */
    double noise;           /* variance */
    bool has_spectrum;
    float spectrum[FL_SPECTRUM_BINS];
} fl_radio_view;

typedef struct {
    const fl_topology *topology; /* which never changes, like the next */
    const fl_scenario *scenario; /* what each path starts from */
    double started_at, taken_at; /* in wall seconds */
    double real_time_factor, pace;
    uint64_t time, oldest; /* of the foremost listener, and of the slowest side */
    bool disturbed;
    fl_radio_view radios[FL_MAX_RADIOS];
    fl_changes overall; /* those made to everything */
    fl_changes changes[FL_MAX_RADIO_PATHS];
} fl_network_view;

/* Changes that were asked for together. */
typedef struct {
    fl_target target;
    fl_changes changes;
} fl_order;

/* Answers a request that has been let in, and fills `order` if that is a valid change. Does no I/O. */
fl_reply fl_network_route(const fl_request *request, const fl_network_view *view, fl_order *order);

/* Whether the daemon's loop is turning and every radio is there. */
bool fl_network_healthy(const fl_network_view *view);

/* Each is a new JSON object, or NULL if memory ran out. docs/reference/radios.md lists the fields. */
json_t *fl_network_status(const fl_network_view *view);
json_t *fl_network_picture(const fl_network_view *view);

/* In Prometheus's text format. The caller frees it. NULL if memory ran out. */
char *fl_network_metrics(const fl_network_view *view);
