/* Channel codes that fill any number of coded bits: 802.11's convolutional code and 802.11n's LDPC codes.
 * Bytes are read from the top bit. A `rate` is a row of fl_code_rate_name. */
#pragma once

#include "common/base/arena.h"
#include "common/base/basics.h"
#include "common/scenario/choices.h"

typedef enum { FL_CODE_NONE, FL_CODE_CONV, FL_CODE_LDPC } fl_code_kind;

enum { FL_CODE_RATES = 4 };

/* 1/2, 2/3, 3/4 or 5/6. */
double fl_code_rate(int row);

/* The whole bytes that fit in exactly that many coded bits, with tail and shortening counted. May be 0. */
int fl_code_data_bytes(int kind, int rate, int coded_bits);

/* Belongs to one thread at a time. */
typedef struct fl_codec fl_codec;

/* Serves every rate and every length up to `most_coded_bits`. Returns NULL and fills `error` on failure. */
fl_codec *fl_codec_create(fl_arena *arena, int kind, int most_coded_bits, int ldpc_iterations, fl_error *error);

/* Reads fl_code_data_bytes bytes and writes all `coded_bits`, one bit a byte. Does not allocate. */
void fl_codec_encode(fl_codec *codec, int rate, const uint8_t *data, int coded_bits, uint8_t *bits);

/* `llr` is ln P(0)/P(1) of each coded bit. It may be huge or infinite, and NaN counts as 0. Writes the likeliest
 * fl_code_data_bytes bytes that it finds; only a check on them tells whether they are right. Does not allocate. */
void fl_codec_decode(fl_codec *codec, int rate, const float *llr, int coded_bits, uint8_t *data);
