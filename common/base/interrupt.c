#include "common/base/interrupt.h"

#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>

static atomic_int latest;

static void on_signal(int number) {
    latest = number;
}

void fl_interrupt_watch(void) {
    const struct sigaction action = {.sa_handler = on_signal};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

bool fl_interrupted(void) {
    return latest != 0;
}

int fl_interrupt_signal(void) {
    return latest;
}
