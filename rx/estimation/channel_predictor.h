/* Linear prediction of the channel from its past soundings. One set of weights serves every antenna pair and
 * subcarrier, and is fitted by least squares to the soundings themselves, so it needs no model of the spectrum or the
 * noise. */
#pragma once

#include "common/dsp/matrices.h"

typedef struct fl_predictor fl_predictor;

/* For soundings of this shape. Returns NULL and fills `error` on failure. */
fl_predictor *fl_predictor_create(fl_arena *arena, fl_matrices shape, fl_error *error);

void fl_predictor_forget(fl_predictor *predictor);

/* Call with every frame's sounding. `horizon` is in frames, and may drift; a large change starts the learning again. */
void fl_predictor_add(fl_predictor *predictor, fl_matrices sounding, double horizon);

/* Replaces the latest sounding by the channel expected `horizon` frames later, at the same mean power. Leaves it alone
 * until about seven horizons have been seen, and if the guess is wild. */
void fl_predictor_run(const fl_predictor *predictor, fl_matrices sounding);
