/* Listening sockets. */
#pragma once

#include "proto/address.h"

/* Opens a non-blocking one on HOST:PORT, or takes fd:N, and writes where it is bound. -1, with `error` filled, if not.
 */
int fl_socket_listen(const char *address, char bound[FL_ADDRESS_TEXT], fl_error *error);

/* Likewise, but any free loopback port will do if that one is taken. */
int fl_socket_listen_near(const char *address, char bound[FL_ADDRESS_TEXT], fl_error *error);
