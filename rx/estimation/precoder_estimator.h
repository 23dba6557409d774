/* The effective channel G = H F for a receiver that is not told the precoders F. It sees G on the precoded pilots, with
 * their noise, and H on the sounding. Fitting F to the two smooths G within groups of subcarriers, and lets G follow H
 * through the frame. */
#pragma once

#include "common/ofdm/layout.h"
#include "common/precoding/groups.h"

/* One user's subcarriers, and the groups in which its precoders are reported, as NR signals its bundles. The groups are
 * only a hint: how far the precoders really stay alike is judged from the pilots. */
typedef struct {
    int first;
    fl_groups groups;
} fl_band;

typedef struct fl_precoder_estimator fl_precoder_estimator;

/* Returns NULL and fills `error` on failure. */
fl_precoder_estimator *fl_precoder_estimator_create(fl_arena *arena, const fl_layout *layout, fl_error *error);

/* `channel` is H at the pilots' time, and `piloted` is G by least squares, with errors of variance `noise`. `varies`
 * says that the result will be applied to other channels than this. Returns the variance of the errors that remain in
 * G, summed over its columns. */
double fl_precoder_estimator_run(fl_precoder_estimator *estimator, fl_matrices channel, fl_matrices piloted,
                                 double noise, fl_band band, bool varies);

/* G at a time when H is `channel`. */
void fl_precoder_estimator_apply(const fl_precoder_estimator *estimator, fl_matrices channel, fl_matrices out);
