#include "cli/sweep/progress.h"

#include <unistd.h>

#include "cli/study/owned.h"
#include "common/base/log.h"
#include "common/base/text.h"

#define CLEAR_LINE "\r\033[K"

enum { TEXT = 256, BAR = 20 };

fl_progress fl_progress_start(const fl_schedule *schedule, bool quiet) {
    if (schedule->finished && !quiet)
        fl_log_info("resuming: %d of %d points are already done", schedule->finished, schedule->wanted);
    return (fl_progress){schedule, quiet, !quiet && isatty(STDERR_FILENO), fl_wall_seconds(), 0, 0};
}

static void append_time(char *text, double seconds) {
    if (seconds < 120)
        fl_append(text, TEXT, "%.0f s", ceil(seconds));
    else if (seconds < 7200)
        fl_append(text, TEXT, "%.0f min", seconds / 60);
    else
        fl_append(text, TEXT, "%.1f h", seconds / 3600);
}

static void append_remaining(const fl_progress *p, char *text) {
    const int left = p->schedule->wanted - p->schedule->finished;
    if (p->ran == 0 || left == 0)
        return;
    fl_append(text, TEXT, ", about ");
    append_time(text, (fl_wall_seconds() - p->start) / p->ran * left);
    fl_append(text, TEXT, " left");
}

void fl_progress_tick(fl_progress *progress) {
    const fl_schedule *s = progress->schedule;
    const double now = fl_wall_seconds();
    if (!progress->terminal || now < progress->drawn + 0.2)
        return;
    char text[TEXT] = "";
    for (int i = 0; i < BAR; i++)
        text[i] = i < BAR * s->finished / s->wanted ? '#' : '.';
    fl_append(text, TEXT, " %d of %d points in ", s->finished, s->wanted);
    append_time(text, now - progress->start);
    append_remaining(progress, text);
    fprintf(stderr, CLEAR_LINE "%s", text);
    progress->drawn = now;
}

void fl_progress_point(fl_progress *progress, int point) {
    const fl_schedule *s = progress->schedule;
    progress->ran++;
    if (progress->terminal || progress->quiet)
        return;
    char name[TEXT], remaining[TEXT] = "";
    fl_plan_name_point(s->plan, point, name, sizeof name);
    append_remaining(progress, remaining);
    fl_log_info("%d of %d: %s%sBER %.3g in %.0f frames%s", s->finished, s->wanted, name, *name ? ": " : "",
                fl_member_number(s->results[point], "ber"), fl_member_number(s->results[point], "frames"), remaining);
}

void fl_progress_end(const fl_progress *progress) {
    if (progress->terminal)
        fputs(CLEAR_LINE, stderr);
}
