/* Spreads a frame's coded bits over its labels, and collects their LLRs.
 *
 * A column's N bits are numbered by subcarrier, then by stream, then from a label's lowest bit. Coded bit r N + i, the
 * one at place i of round r, goes to bit (i step) mod N of column (r + i) mod C, for C counted columns. The step is the
 * first number from 0.382 N on that shares no factor with N. This golden section keeps neighbours in the code far apart
 * in the band, and mixes the streams and a label's strong and weak bits; the move from column to column makes a packet
 * span the frame's time. Without a code the bit goes to bit i of column r. */
#pragma once

#include "common/link/payload.h"

typedef struct {
    const fl_payload *payload;
    bool coded;
    int columns;

    /* These follow the payload's bits. */
    int column_bits, column_symbols, widest; /* the last is the most bits in a label */
    uint8_t *listed;                         /* the payload's bits a symbol when the lists below were made */
    int32_t *label_at, *llr_at;              /* for each place, where in a column its label and its LLR are */
    uint8_t *shifts;                         /* and which bit of the label it is */

    int32_t *column_at; /* under a code, the column for each r + i */
    uint8_t *bits;      /* the frame's coded bits, one a byte, for the caller to fill; NULL without packets */
    uint16_t *by_place, *by_label;
} fl_interleaver;

/* Borrows `payload`. Returns NULL and fills `error` on failure. */
fl_interleaver *fl_interleaver_create(fl_arena *arena, const fl_scenario *scenario, const fl_payload *payload,
                                      fl_error *error);

/* Call before use, and after the payload's bits have changed. */
void fl_interleaver_update(fl_interleaver *interleaver);

/* Puts the first `count` of its bits into the payload's labels, whose other bits stay as they are. */
void fl_interleave(const fl_interleaver *interleaver, int count);

/* The LLRs of `count` coded bits from `first` on. `llr` is laid out as the demap kernel does. */
void fl_deinterleave(const fl_interleaver *interleaver, const float *llr, int first, int count, float *out);
