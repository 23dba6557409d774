/* The two jobs of fadeloop-channel. */
#pragma once

#include "proto/daemon/options.h"

typedef struct {
    const char *listen_tx, *listen_rx;
    fl_strings in, out;
    const char *in_format, *out_format, *in_socket, *out_socket, *samples;
    int threads;
    fl_daemon_options daemon;
} fl_channel_options;

/* Between our transmitter and receivers. */
bool fl_serve_link(const fl_channel_options *options, fl_scenario *scenario, fl_error *error);

/* On other people's samples. */
bool fl_serve_stream(const fl_channel_options *options, fl_scenario *scenario, fl_error *error);
