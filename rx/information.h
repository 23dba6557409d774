/* The information that a Gray-coded QAM symbol carries through Gaussian noise to a decoder that takes its bits one by
 * one (the BICM capacity). */
#pragma once

enum { FL_INFORMATION_POINTS = 61, FL_INFORMATION_LEAST_DB = -20, FL_CONSTELLATIONS = 5 };

typedef struct {
    float table[FL_INFORMATION_POINTS][FL_CONSTELLATIONS]; /* a decibel apart */
} fl_information;

void fl_information_init(fl_information *information);

/* Adds to sums[b] the mean, over these SNRs raised by `gain_db`, for the constellation of b bits. */
void fl_information_add(const fl_information *information, const float *snrs, int count, double gain_db, double *sums);
