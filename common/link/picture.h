/* What a receiver saw of one frame, thinned to a fixed size for the dashboard. */
#pragma once

#include "common/base/basics.h"

enum { FL_PICTURE_POINTS = 512, FL_PICTURE_BINS = 128, FL_PICTURE_ANTENNAS = 8 };

/* Starts zeroed. */
typedef struct {
    int points;
    fl_cf constellation[FL_PICTURE_POINTS];
    int antennas, bins, subcarriers;
    /* From each of the first transmit antennas, in the mean over the receiver's. */
    float gain_db[FL_PICTURE_ANTENNAS][FL_PICTURE_BINS];
    int groups, codebook_size; /* no groups unless the reports hold one index for each */
    int codewords[FL_PICTURE_BINS];
} fl_picture;
