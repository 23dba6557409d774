/* The ways from the anchors, one for each group, to a precoder for each subcarrier. A new one is a file in
 * interpolators/ that defines an fl_interpolator, and a row in interpolator.c. */
#pragma once

#include "common/reports/precoding.h"

typedef struct {
    const char *name; /* in precoder.interpolation */
    fl_part_kind part;
    const fl_read *reads; /* NULL if it reads no setting of its own */
    bool large_arrays;    /* it takes more than FL_MAX_SMALL_ARRAY transmit antennas */
} fl_interpolator;

/* By row of the table. NULL past the last. */
const fl_interpolator *fl_interpolator_at(int row);
