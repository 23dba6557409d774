/* Listening sockets. */
#pragma once

#include "proto/address.h"

/* Opens a non-blocking socket on HOST:PORT, or takes the inherited fd:N, and writes the address that it is bound to.
 * Returns -1 and fills `error` on failure. */
int fl_socket_listen(const char *address, char bound[FL_ADDRESS_TEXT], fl_error *error);

/* Likewise, but any free loopback port will do if that one is taken. */
int fl_socket_listen_near(const char *address, char bound[FL_ADDRESS_TEXT], fl_error *error);
