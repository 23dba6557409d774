/* The two ends of Tomlinson-Harashima precoding, on all subcarriers at once. */
#pragma once

#include "common/dsp/matrices.h"

typedef struct {
    fl_matrices feedback; /* borrowed */
    float period;
    float *periods; /* one plane for each stream: the period, or 0 where the stream has no feedback term */
} fl_modulo;

/* Check the arena before use. */
fl_modulo fl_modulo_create(fl_arena *arena, fl_matrices feedback, int bits);

/* Call after the feedback matrices have changed. */
void fl_modulo_update(const fl_modulo *modulo);

/* From the data to what is precoded, in place. */
void fl_modulo_encode(const fl_modulo *modulo, fl_matrices symbols);

/* From estimates of the data plus multiples of the period to estimates of the data, in place. */
void fl_modulo_decode(const fl_modulo *modulo, fl_matrices estimates);
