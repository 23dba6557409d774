#include "tx/pacer.h"

/* The event loop's timers count whole milliseconds, so shorter frames leave in bursts. */
#define LEAST_LATENESS 2e-3
#define MOST_BACKLOG 0.1

double fl_pacer_wait(const fl_pacer *pacer, double now) {
    return pacer->started ? pacer->next_due - now : 0;
}

void fl_pacer_send(fl_pacer *pacer, double now) {
    const double lateness = -fl_pacer_wait(pacer, now);
    pacer->started = true;
    pacer->late_frames += lateness > fmax(pacer->frame_seconds, LEAST_LATENESS);
    pacer->next_due = now - fmin(lateness, MOST_BACKLOG) + pacer->frame_seconds;
}
