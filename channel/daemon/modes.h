/* fadeloop-channel between our own transmitter and receivers. radios/service.h has its other job. */
#pragma once

#include "proto/daemon/options.h"

typedef struct {
    const char *listen_tx, *listen_rx;
    int threads;
    fl_daemon_options daemon;
} fl_channel_options;

bool fl_serve_link(const fl_channel_options *options, fl_scenario *scenario, fl_error *error);
