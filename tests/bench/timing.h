/* The timing that both sides of a comparison use, for C and C++. */
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static inline double seconds_on(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static inline double seconds_to_measure(void) {
    const char *given = getenv("BENCH_SECONDS");
    return given ? strtod(given, NULL) : 1;
}

/* Runs the body once to warm up and then for BENCH_SECONDS on that clock, and prints millions of items a second. */
#define MEASURE_ON(clock, name, items, ...)                                                                            \
    do {                                                                                                               \
        __VA_ARGS__;                                                                                                   \
        const double duration = seconds_to_measure(), start = seconds_on(clock);                                       \
        long calls = 0;                                                                                                \
        for (; calls == 0 || seconds_on(clock) - start < duration; calls++) {                                          \
            __VA_ARGS__;                                                                                               \
        }                                                                                                              \
        printf("%s %g\n", name, (double)calls *(items) / (seconds_on(clock) - start) / 1e6);                           \
    } while (0)

#define MEASURE(...) MEASURE_ON(CLOCK_PROCESS_CPUTIME_ID, __VA_ARGS__)
