/* The timing that both sides of a comparison use, for C and C++. */
#pragma once

#include <stdio.h>
#include <time.h>

static inline double seconds_on(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Runs the body once to warm up and then for a second of that clock, and prints millions of items a second. */
#define MEASURE_ON(clock, name, items, ...)                                                                            \
    do {                                                                                                               \
        __VA_ARGS__;                                                                                                   \
        const double start = seconds_on(clock);                                                                        \
        long calls = 0;                                                                                                \
        for (; seconds_on(clock) - start < 1; calls++) {                                                               \
            __VA_ARGS__;                                                                                               \
        }                                                                                                              \
        printf("%s %g\n", name, (double)calls *(items) / (seconds_on(clock) - start) / 1e6);                           \
    } while (0)

#define MEASURE(...) MEASURE_ON(CLOCK_PROCESS_CPUTIME_ID, __VA_ARGS__)
