/* The transmitter's daemon: its core between the channel's socket and the receivers' feedback sockets. */
#pragma once

#include "proto/daemon/options.h"

typedef struct {
    const char *channel_address;  /* HOST:PORT to connect to */
    const char *feedback_address; /* HOST:PORT or fd:N to listen on */
    const char *file;             /* to send in place of the seeded payload, or NULL */
    fl_daemon_options daemon;
} fl_tx_options;

/* Resolves `scenario`, and runs until the link ends, fails or is stopped. Prints the counts of frames and reports, or
 * gives them to `options->daemon.caller`. */
bool fl_serve_transmitter(const fl_tx_options *options, fl_scenario *scenario, fl_error *error);
