/* The power of a signal's bursts, leaving out the silence or the noise floor between them.
 *
 * The signal is cut into windows of 64 samples, each with its mean power p(k), summed over the antennas. With
 * q(k) = min(p(k - 1), p(k), p(k + 1)), which is low at a burst's edges too, and P the mean of the windows counted so
 * far:
 *   q(k) > 16 P      what was counted was silence, and the count starts again
 *   q(k) > P / 10    window k is counted */
#pragma once

#include "common/base/arena.h"
#include "common/base/basics.h"

enum { FL_POWER_WINDOW = 64, FL_HELD_AFTER_WINDOWS = 512 };

/* Works on the windows' powers. Starts zeroed. */
typedef struct {
    bool holds;       /* it counts no more than FL_HELD_AFTER_WINDOWS */
    double before[2]; /* the last two windows */
    struct fl_window_mean {
        double sum;
        int count;
    } inner, any; /* the second takes q(k) = p(k), and serves until a burst has lasted three windows */
} fl_bursts;

void fl_bursts_add(fl_bursts *bursts, double power);

/* 0 while there has been no signal. */
double fl_bursts_power(const fl_bursts *bursts);

/* The sum of the squares of `count` numbers. */
float fl_sum_of_squares(const float *values, int count);

/* Works on samples, and gives the same readings at the same samples however they are cut. */
typedef struct {
    double reading; /* follows the measure in steps of 0.5 dB, and is exact once held */
    bool held;
    fl_bursts measure;
    fl_bursts recent; /* never holds */
    bool has_recent;  /* it has had a window since it was last read */
    int antennas, waiting;
    fl_cf *window; /* [antenna][FL_POWER_WINDOW], of which `waiting` are filled */
} fl_power_meter;

/* Returns NULL and fills `error` on failure. */
fl_power_meter *fl_power_meter_create(fl_arena *arena, int antennas, fl_error *error);

/* Takes up to `count` samples, with antennas `stride` apart, and returns how many. It stops where `reading` changes. */
int fl_power_meter_take(fl_power_meter *meter, const fl_cf *samples, int stride, int count);

/* The power of the bursts since this was last called. */
double fl_power_meter_read_recent(fl_power_meter *meter);

/* The best measure of all that it has taken, however little; 0 if that was silence. */
double fl_power_meter_result(const fl_power_meter *meter);
