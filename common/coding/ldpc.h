/* Encodes and decodes one whole codeword of an 802.11n LDPC code. Bits are held one a byte. */
#pragma once

#include "common/coding/ldpc_tables.h"

/* Writes the parity after the data that `word` starts with. */
void fl_ldpc_encode(fl_ldpc_code code, uint8_t *word);

typedef struct {
    int iterations;
    bool stop_early; /* as soon as every check holds */
    fl_min_sum rule;
} fl_ldpc_settings;

/* The link's settings: close to sum-product for true LLRs, and still sound when their scale is wrong. */
static inline fl_ldpc_settings fl_ldpc_corrected_min_sum(int iterations) {
    return (fl_ldpc_settings){iterations, true, {.offset = 0.5F, .factor = 0.6F}};
}

/* A layered min-sum decoder for all twelve codes, in 16-bit integers. */
typedef struct fl_ldpc fl_ldpc;

fl_ldpc *fl_ldpc_create(fl_arena *arena, const fl_kernels *dsp, fl_ldpc_settings settings, fl_error *error);

/* Reads an LLR, as fl_codec_decode takes them, for each bit of the codeword, and writes its data bits. True if
 * every check holds. Does not allocate. */
bool fl_ldpc_decode(fl_ldpc *ldpc, fl_ldpc_code code, const float *llr, uint8_t *data);
