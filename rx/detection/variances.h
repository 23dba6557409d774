/* How much of each disturbance reaches each of one user's symbol estimates in a frame. For an estimate that is w y,
 * with a row w of unit gain, the variance of the error is v = noise |w|^2 + distortion (|w E|^2 + |w O|^2) + leak
 * `leak` is |w O|^2 and, unless the detector decides them jointly, what w passes of the other streams in E. */
#pragma once

#include "common/detection/detector.h"
#include "common/link/payload.h"
#include "rx/detection/disturbance.h"

/* Each is a plane for each of the payload's rows. */
typedef struct {
    float *noise_gain;  /* |w|^2 */
    float *signal_gain; /* |w E|^2 + |w O|^2 */
    float *leak;
} fl_variance_terms;

/* The variance at one place in those planes. It is 0 for a stream that does not reach the receiver. */
static inline float fl_variance(fl_variance_terms terms, int at, fl_disturbance disturbance) {
    return FL_MAX(disturbance.noise, FL_LEAST_NOISE) * terms.noise_gain[at] +
           disturbance.distortion * terms.signal_gain[at] + terms.leak[at];
}

typedef struct fl_variances fl_variances;

/* Borrows `payload` for its shape. Returns NULL and fills `error` on failure. */
fl_variances *fl_variances_create(fl_arena *arena, const fl_payload *payload, fl_error *error);

/* The terms of one column of the payload. Columns that meet the same channel share theirs. */
fl_variance_terms fl_variances_at(const fl_variances *variances, int column);

/* Zeroed terms to fill, for `count` columns: `first`, and then every `step`th. */
fl_variance_terms fl_variances_begin(fl_variances *variances, int first, int count, int step);

/* What stands between the disturbances and one block's estimates. */
typedef struct {
    fl_matrices weights;      /* as fl_detector gives them, but acting on y */
    fl_matrices seen, others; /* E and O */
    fl_matrices product;      /* room for the weights times both, side by side */
    int first_row;            /* of the detector's estimates, where this user's start */
    int symbols, parts;       /* in a space-time block, and the rows of weights for each; otherwise 1 */
    bool joint;
} fl_error_paths;

/* Fills the terms of `count` columns from `first` on, which all have these paths. */
void fl_variances_trace(fl_variances *variances, const fl_error_paths *paths, int first, int count);

/* Gives every estimate its column's mean, for estimates that are each an equal mix of the whole column's. */
void fl_variances_pool(fl_variances *variances);
