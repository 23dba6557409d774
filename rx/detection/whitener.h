/* Noise whitening, which in front of a detector is also called interference rejection combining (IRC; Winters 1984).
 * A joint detector takes its noise to be white, but in the model of disturbance.h its covariance is
 *   R = noise I + distortion E E^H + (1 + distortion) O O^H = L L^H
 * With T = sqrt(noise) L^-1, the detector is given T y and T E, whose noise is white and of the variance `noise`. */
#pragma once

#include "common/detection/detector.h"
#include "rx/detection/disturbance.h"

typedef struct fl_whitener fl_whitener;

/* `shape` is that of E. A block has `slots` channels, and up to `columns` received symbols are whitened at once.
 * Returns NULL and fills `error` on failure. */
fl_whitener *fl_whitener_create(fl_arena *arena, fl_matrices shape, int slots, int columns, fl_error *error);

/* Finds T from the problem's first channel, and puts whitened copies in the place of its channels. `others` is O, and
 * may have no columns. Where the noise is white already, this and the next two change nothing. */
void fl_whitener_prepare(fl_whitener *whitener, fl_detection *problem, fl_matrices others, fl_disturbance disturbance);

/* T y, which lasts until the next call. */
fl_matrices fl_whitener_apply(const fl_whitener *whitener, fl_matrices received);

/* From weights W that act on T y, to W T, which act on y. They last until the next call. */
fl_matrices fl_whitener_unfold(const fl_whitener *whitener, fl_matrices weights);
