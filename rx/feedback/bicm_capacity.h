/* The information that a Gray-coded QAM symbol carries through Gaussian noise to a decoder that takes its bits one by
 * one (the BICM capacity). */
#pragma once

enum { FL_BICM_POINTS = 61, FL_BICM_LEAST_DB = -20, FL_CONSTELLATIONS = 5 };

typedef struct {
    float table[FL_BICM_POINTS][FL_CONSTELLATIONS]; /* a decibel apart */
} fl_bicm_capacity;

void fl_bicm_capacity_init(fl_bicm_capacity *capacity);

/* Adds to sums[b] the mean, over these SNRs raised by `gain_db`, for the constellation of b bits. */
void fl_bicm_capacity_add(const fl_bicm_capacity *capacity, const float *snrs, int count, double gain_db, double *sums);
