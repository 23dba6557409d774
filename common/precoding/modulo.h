/* The two ends of Tomlinson-Harashima precoding (THP; Tomlinson 1971, Harashima and Miyakawa 1972), on all subcarriers
 * at once. With data a and the feedback matrix B, the transmitter sends, stream by stream,
 *   x_s = mod(a_s - sum over j < s of B_sj x_j)
 * where mod folds each of I and Q into one period around 0. The receiver estimates B x, and folds that to get a. */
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
