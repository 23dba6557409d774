/* Pipes that are too small for a fast stream, whose two ends would wake each other thousands of times a second. */
#pragma once

#include <fcntl.h>

#include "common/base/basics.h"

/* Makes room for a millisecond of the stream, within what stays in the cache. Does nothing to a descriptor that is no
 * pipe, or if the system refuses. */
static inline void fl_widen_pipe(int fd, double bytes_a_second) {
    const int wanted = (int)fmin(bytes_a_second * 1e-3, 256 << 10), size = fcntl(fd, F_GETPIPE_SZ);
    if (size > 0 && size < wanted)
        fcntl(fd, F_SETPIPE_SZ, wanted);
}
