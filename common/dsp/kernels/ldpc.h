/* Kernels of the LDPC decoder, in 16-bit integers. Every level gives the same bits. */
#pragma once

#include "common/dsp/kernels/shorts.h"

/* Rounds LANES LLRs times `scale` to the nearest step, and halves away from 0. NaN becomes 0. */
INLINE void quantise(const float *llr, float scale, int16_t *out) {
    const vf x = v_load(llr), size = v_min(v_max(v_abs(x) * scale, v_set(0)), v_set(FL_LDPC_MOST_LLR));
    const vs_half steps = CONVERT(CONVERT(v_flip(size + 0.5F, v_bits(x)), vi), vs_half);
    memcpy(out, &steps, sizeof steps);
}

static void first_beliefs(const fl_ldpc_graph *graph, const float *llr, float scale, int16_t *beliefs) {
    const int size = graph->size, length = FL_LDPC_COLUMNS * size;
    int16_t steps[(FL_LDPC_COLUMNS + 1) * FL_LDPC_PADDED_SIZE];
    for (int i = 0; i < length - LANES; i += LANES)
        quantise(llr + i, scale, steps + i);
    quantise(llr + length - LANES, scale, steps + length - LANES);
    s_store(steps + length, s_set(0));
    for (int column = 0; column < FL_LDPC_COLUMNS; column++) {
        int16_t *home = beliefs + column * FL_LDPC_COLUMN_ROOM;
        /* Each run may spill less than a vector, which the next one overwrites. */
        for (int at = 0, first = graph->rests[column], end = size + fl_round_up(size, SHORTS); at < end; first = 0) {
            const int run = FL_MIN(size - first, end - at);
            for (int i = 0; i < run; i += SHORTS)
                s_store(home + at + i, s_load(steps + column * size + first + i));
            at += run;
        }
    }
}

/* What SHORTS checks know of their bits: the two least magnitudes, and the product of the signs. */
typedef struct {
    vs least, second, signs;
} check_state;

/* Bit to check: q = belief - r, where r is this check's last message to that bit. Leaves q in `messages`. */
INLINE check_state ask_bits(const fl_ldpc_block *blocks, int degree, bool fresh, const int16_t *beliefs,
                            int16_t *messages) {
    check_state c = {s_set(FL_LDPC_MOST_MESSAGE), s_set(FL_LDPC_MOST_MESSAGE), s_set(0)};
    for (int b = 0; b < degree; b++) {
        vs belief = s_load(beliefs + blocks[b].in_layer);
        if (!fresh)
            belief = (vs)(belief - s_load(messages + b * SHORTS));
        s_store(messages + b * SHORTS, belief);
        c.second = s_min(c.second, s_max(c.least, s_abs(belief)));
        c.least = s_min(c.least, s_abs(belief));
        c.signs = (vs)(c.signs ^ belief);
    }
    return c;
}

INLINE vs corrected(vs least, fl_min_sum_steps rule) {
    const vus scaled = (vus)((vus)least * rule.factor + FL_LDPC_FACTOR_ONE / 2) / FL_LDPC_FACTOR_ONE;
    return s_max((vs)(least - rule.offset), (vs)scaled);
}

/* Check to bit: r = (product of the other bits' signs of q) rule(least of the other bits' |q|), and belief = q + r. */
INLINE void answer_bits(const fl_ldpc_block *blocks, int degree, int size, fl_min_sum_steps rule, check_state c,
                        int16_t *beliefs, int16_t *messages) {
    const vs usual = s_flip(corrected(c.least, rule), c.signs), to_weakest = s_flip(corrected(c.second, rule), c.signs);
    for (int b = 0; b < degree; b++) {
        int16_t *home = beliefs + blocks[b].home;
        const vs belief = s_load(messages + b * SHORTS);
        const vs answer = s_flip(s_if_less(c.least, s_abs(belief), usual, to_weakest), belief);
        s_store(messages + b * SHORTS, answer);
        s_store(home, (vs)(belief + answer));
        s_store(home + size, (vs)(belief + answer));
    }
}

/* Lanes past the block's size redo its first checks, and so store the same values. */
static void min_sum(const fl_ldpc_graph *graph, fl_min_sum_steps rule, bool fresh, int16_t *beliefs,
                    int16_t *messages) {
    const int size = graph->size, vectors = (size + SHORTS - 1) / SHORTS;
    check_state checks[FL_LDPC_PADDED_SIZE / SHORTS];
    for (int row = 0; row < graph->rows; row++) {
        const fl_ldpc_block *blocks = graph->blocks + graph->row_starts[row];
        const int degree = graph->row_starts[row + 1] - graph->row_starts[row];
        for (int v = 0; v < vectors; v++)
            checks[v] = fresh ? ask_bits(blocks, degree, true, beliefs + v * SHORTS, messages + v * degree * SHORTS)
                              : ask_bits(blocks, degree, false, beliefs + v * SHORTS, messages + v * degree * SHORTS);
        for (int v = 0; v < vectors; v++, messages += degree * SHORTS)
            answer_bits(blocks, degree, size, rule, checks[v], beliefs + v * SHORTS, messages);
    }
}

static bool checks_hold(const fl_ldpc_graph *graph, const int16_t *beliefs) {
    for (int row = 0; row < graph->rows; row++) {
        vs failed = s_set(0);
        for (int k = 0; k < graph->size; k += SHORTS) {
            vs signs = s_set(0);
            for (int b = graph->row_starts[row]; b < graph->row_starts[row + 1]; b++)
                signs = (vs)(signs ^ s_load(beliefs + graph->blocks[b].at_rest + k));
            failed = (vs)(failed | signs);
        }
        if (s_any_negative(failed))
            return false;
    }
    return true;
}
