/* The convolutional code of 802.11a: constraint length 7, generators 133 and 171 octal, punctured to a row of
 * fl_code_rate_name. The data is followed by six zeros, and by more while there are coded bits to fill. */
#pragma once

#include "common/dsp/kernels.h"

int fl_convolutional_data_bytes(int rate, int coded_bits);
void fl_convolutional_encode(int rate, const uint8_t *data, int coded_bits, uint8_t *bits);

/* The Viterbi decoder (Viterbi 1967). Finds the likeliest path through the whole block: there is no traceback depth and
 * no quantisation. */
typedef struct fl_viterbi fl_viterbi;

fl_viterbi *fl_viterbi_create(fl_arena *arena, const fl_kernels *dsp, int most_coded_bits, fl_error *error);

/* As fl_codec_decode. */
void fl_viterbi_decode(fl_viterbi *viterbi, int rate, const float *llr, int coded_bits, uint8_t *data);
