/* The timing that both sides of a comparison use, for C and C++. */
#pragma once

#include <stdio.h>
#include <time.h>

static inline double cpu_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Runs the body once to warm up and then for a second of CPU time, and prints millions of samples a second. */
#define MEASURE(name, samples, ...)                                                                                    \
    do {                                                                                                               \
        __VA_ARGS__;                                                                                                   \
        const double start = cpu_seconds();                                                                            \
        long calls = 0;                                                                                                \
        for (; cpu_seconds() - start < 1; calls++) {                                                                   \
            __VA_ARGS__;                                                                                               \
        }                                                                                                              \
        printf("%s %g\n", name, calls *(samples) / (cpu_seconds() - start) / 1e6);                                     \
    } while (0)
