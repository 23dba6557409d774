/* A receiver's daemon: its core between the channel's socket and the transmitter's feedback socket. */
#pragma once

#include "proto/daemon/options.h"

typedef struct {
    const char *channel_address, *feedback_address; /* HOST:PORT to connect to */
    const char *user;                               /* its number as text; NULL is user 0 */
    const char *file;                               /* where a transfer is written, or NULL */
    fl_daemon_options daemon;
} fl_rx_options;

/* Resolves `scenario`, and runs until the link ends, fails or is stopped. Prints the result, or gives it to
 * `options->daemon.caller`. A run that fails after its first counted frame still has a result. */
bool fl_serve_receiver(const fl_rx_options *options, fl_scenario *scenario, fl_error *error);
