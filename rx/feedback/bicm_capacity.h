/* The capacity of bit-interleaved coded modulation (BICM; Caire, Taricco and Biglieri 1998): the information that a
 * Gray-coded QAM symbol carries through Gaussian noise to a decoder that takes its bits one by one. */
#pragma once

#include "common/base/arena.h"

typedef struct fl_bicm_capacity fl_bicm_capacity;

/* Tabulates it for every constellation. Returns NULL and fills `error` on failure. */
fl_bicm_capacity *fl_bicm_capacity_create(fl_arena *arena, fl_error *error);

/* Adds to sums[b] the mean capacity, in bits a symbol, of the constellation of b bits. `snrs` are power ratios, and are
 * raised by `gain_db` first. */
void fl_bicm_capacity_add(const fl_bicm_capacity *capacity, const float *snrs, int count, double gain_db, double *sums);
