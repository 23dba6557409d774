/* A network's HTTP server: it shows the latest view, and keeps the changes that are asked for. */
#pragma once

#include "channel/daemon/control/view.h"
#include "proto/daemon/options.h"

typedef struct fl_console fl_console;

/* Serves at --http, or by default where `fadeloop set` looks. Returns NULL and fills `error` on failure. */
fl_console *fl_console_start(fl_arena *arena, const fl_daemon_options *options, const fl_network_view *first,
                             fl_error *error);

/* Neither waits for the server's thread, so either may do nothing. The second gives the oldest order, if there is one.
 */
void fl_console_publish(fl_console *console, const fl_network_view *view);
bool fl_console_take(fl_console *console, fl_order *order);
