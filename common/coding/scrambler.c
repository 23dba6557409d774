#include "common/coding/scrambler.h"

#include <pthread.h>

#include "common/base/basics.h"

/* The sequence repeats after 127 bits, and so after 127 bytes, each of which starts from another register. */
enum { PERIOD = 127 };

static uint8_t sequence[2 * PERIOD], start_of[PERIOD + 1];
static pthread_once_t once = PTHREAD_ONCE_INIT;

static void tabulate(void) {
    unsigned history = PERIOD;
    for (int i = 0; i < PERIOD; i++) {
        start_of[history & PERIOD] = (uint8_t)i;
        for (int bit = 0; bit < 8; bit++)
            history = history << 1 | ((history >> 6 ^ history >> 3) & 1);
        sequence[i] = sequence[PERIOD + i] = (uint8_t)history;
    }
}

void fl_scramble(uint8_t *bytes, int count, int seed) {
    pthread_once(&once, tabulate);
    const uint8_t *own = sequence + start_of[seed & PERIOD];
    for (int done = 0; done < count; done += PERIOD)
        for (int i = 0, run = FL_MIN(PERIOD, count - done); i < run; i++)
            bytes[done + i] ^= own[i];
}
