#include "common/replay/change_log.h"

#include <inttypes.h>

#include "common/base/log.h"

/* A whole timeline, and as many changes by hand. */
enum { LOGGED_IN_FULL = 2 * FL_MAX_EVENTS };

void fl_change_log_note(fl_change_log *log, const char *prefix, const fl_change *change, double sample_rate_hz) {
    const double now = fl_wall_seconds();
    if (log->logged == LOGGED_IN_FULL && now < log->quiet_until[change->row])
        return;
    char text[FL_CHANGE_TEXT];
    fl_change_format(change, text);
    fl_log_info("%s%s from sample %" PRIu64 " (%.6f s)", prefix, text, change->since,
                (double)change->since / sample_rate_hz);
    log->quiet_until[change->row] = now + 1;
    if (log->logged < LOGGED_IN_FULL && ++log->logged == LOGGED_IN_FULL)
        fl_log_info("from here on, each setting's changes are logged once a second at most");
}
