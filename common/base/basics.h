/* Types, limits and one-line helpers that the whole tree uses. */
#pragma once

#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

#define FL_VERSION "0.1.0"
#define FL_VERSION_TEXT "fadeloop " FL_VERSION "\nLinked with FFTW, which is under the GNU GPL, version 2 or later."
#define FL_COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define FL_MIN(a, b) ((a) < (b) ? (a) : (b))
#define FL_MAX(a, b) ((a) > (b) ? (a) : (b))
#define FL_CLAMP(x, low, high) FL_MIN(FL_MAX(x, low), high)
#define FL_TAU 6.283185307179586476925

/* glibc gives these to gcc alone. */
#ifndef CMPLX
#define CMPLX(re, im) __builtin_complex((double)(re), (double)(im))
#define CMPLXF(re, im) __builtin_complex((float)(re), (float)(im))
#endif

typedef float complex fl_cf;
typedef double complex fl_cd;

enum {
    FL_MAX_TX_ANTENNAS = 64,
    FL_MAX_RX_ANTENNAS = 8,
    FL_MAX_STREAMS = 8, /* on one subcarrier, of all users together */
    FL_MAX_USERS = 8,
    FL_MAX_SMALL_ARRAY = 8, /* transmit antennas, for the schemes whose cost or definition does not reach further */

};

/* The versions of the file formats, which docs/reference/formats.md describes. */
enum { FL_SCENARIO_FORMAT = 1, FL_CODEBOOK_FORMAT = 1, FL_RESULT_FORMAT = 1 };

static inline int fl_round_up(int value, int multiple) {
    return (value + multiple - 1) / multiple * multiple;
}

static inline double fl_from_db(double db) {
    return pow(10, db / 10);
}

/* exp(j 2 pi cycles) */
static inline fl_cd fl_phasor(double cycles) {
    return CMPLX(cos(FL_TAU * cycles), sin(FL_TAU * cycles));
}

static inline double fl_power(fl_cd value) {
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

/* Seconds on a clock that only moves forward. */
static inline double fl_wall_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
