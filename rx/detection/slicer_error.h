/* The squared distance from a noisy QAM symbol to the nearest point of its constellation. While decisions are right,
 * its mean is the noise's variance. Wrong decisions make it less, and this says by how much. */
#pragma once

#include "common/base/arena.h"
#include "common/base/basics.h"

typedef struct fl_slicer_errors fl_slicer_errors;

/* Returns NULL and fills `error` on failure. */
fl_slicer_errors *fl_slicer_errors_create(fl_arena *arena, fl_error *error);

typedef struct {
    double found;          /* the squared distance. That of BPSK is taken along the real axis. */
    double mean, variance; /* of that distance, under Gaussian noise of the given variance */
    double slope;          /* the derivative of the mean by the noise's variance */
} fl_slicer_error;

/* For an unbiased estimate of a symbol of `bits` bits and unit mean energy. If it `wraps`, it has been through THP's
 * modulo, and the constellation has no edge. */
fl_slicer_error fl_slicer_error_of(const fl_slicer_errors *table, fl_cf estimate, int bits, bool wraps, float noise);
