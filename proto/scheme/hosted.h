/* A scheme whose instances each run in a process of their own, on the same host. api/python/fadeloop/_host.py is the
 * other end. The two always come from one build, so what they say to each other is no part of the wire protocol. */
#pragma once

#include "common/reports/plain_scheme.h"

/* Each instance is a Python process that loads `spec`, which is FILE.py:CLASS or MODULE:CLASS. Borrows `spec`. */
fl_plain_scheme fl_python_scheme(const char *spec);

/* Each instance is a connection to the Unix socket at `path`, where fadeloop.run listens. Borrows `path`. */
fl_plain_scheme fl_served_scheme(const char *path);
