/* Just enough HTTP to ask one of our own daemons. */
#pragma once

#include <jansson.h>

#include "proto/access.h"

/* Posts `body`, or gets if that is NULL. `address` is HOST:PORT or the URL that the daemon logged. Returns the new
 * reply, or NULL with `error` filled unless the status was a success. Gives up after a few seconds. */
json_t *fl_http_ask(const char *address, const fl_access *access, const char *path, const json_t *body,
                    fl_error *error);
