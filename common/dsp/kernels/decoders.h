/* Kernels of the Viterbi decoder. */
#pragma once

#include "common/dsp/kernels/vector.h"

INLINE vf bounded(vf x) {
    return v_select(v_abs(x) > 0, v_min(v_max(x, v_set(-FL_LLR_LIMIT)), v_set(FL_LLR_LIMIT)), v_set(0));
}

static void bound_llr(const float *in, int count, float *out) {
    int i = 0;
    for (; i + LANES <= count; i += LANES)
        v_store(out + i, bounded(v_load(in + i)));
    for (; i < count; i++)
        out[i] = fabsf(in[i]) > 0 ? FL_CLAMP(in[i], -FL_LLR_LIMIT, FL_LLR_LIMIT) : 0;
}

/* Butterfly i takes states i and i + 32 to states 2 i and 2 i + 1. The taps are the generators' middle five. */
enum { STATE_VECTORS = FL_TRELLIS_STATES / LANES, BUTTERFLIES = STATE_VECTORS / 2, TAPS_A = 0x16, TAPS_B = 0x07 };

typedef struct {
    vf costs[STATE_VECTORS], paths[STATE_VECTORS]; /* the paths are words */
} survivors;

/* 1 in the lanes whose butterfly sends a 1 from state i to state 2 i, and -1 in the others. */
INLINE vf output_signs(uint32_t taps) {
    vu ones = v_lane_numbers() & taps;
    ones ^= ones >> 2;
    ones ^= ones >> 1;
    return CONVERT((vi)(ones & 1), vf) * 2 - 1;
}

/* One add-compare-select step of the Viterbi algorithm: cost'(s) = min over predecessors p of cost(p) + branch(p, s).
 * A branch costs the magnitudes of the LLRs that it contradicts. So a path that agrees with a huge one keeps the
 * precision to weigh the small ones. */
INLINE survivors trellis_step(const survivors *old, vf a, vf b, uint32_t input_bit) {
    const vf zero = v_set(0), cost_a[2] = {v_max(a, zero), v_max(-a, zero)},
             cost_b[2] = {v_max(b, zero), v_max(-b, zero)};
    survivors next;
#pragma GCC unroll 32
    for (int v = 0; v < BUTTERFLIES; v++) {
        const int flip_a = __builtin_parity((unsigned)(v * LANES & TAPS_A)),
                  flip_b = __builtin_parity((unsigned)(v * LANES & TAPS_B));
        const vf straight = cost_a[flip_a] + cost_b[flip_b], crossed = cost_a[!flip_a] + cost_b[!flip_b];
        const vf low = old->costs[v], high = old->costs[v + BUTTERFLIES];
        const vf low_path = old->paths[v], high_path = old->paths[v + BUTTERFLIES];
        const vf low0 = low + straight, high0 = high + crossed, low1 = low + crossed, high1 = high + straight;
        c_store_pairs(&next.costs[2 * v], (vc){v_min(high0, low0), v_min(high1, low1)});
        c_store_pairs(&next.paths[2 * v],
                      (vc){v_if_less(high0, low0, high_path, low_path),
                           v_from_bits(v_bits(v_if_less(high1, low1, high_path, low_path)) | input_bit)});
    }
    return next;
}

static void trellis(const float *llr, int steps, float *costs, uint32_t *paths) {
    const vf signs_a = output_signs(TAPS_A), signs_b = output_signs(TAPS_B);
    for (int done = 0; done < steps; done += FL_TRELLIS_SPAN, paths += FL_TRELLIS_STATES) {
        survivors s;
        vf least = v_load(costs);
        for (int v = 1; v < STATE_VECTORS; v++)
            least = v_min(least, v_load(costs + v * LANES));
        const float common = v_least(least);
        for (int v = 0; v < STATE_VECTORS; v++) {
            s.costs[v] = v_load(costs + v * LANES) - common;
            s.paths[v] = v_from_bits((v_lane_numbers() + (uint32_t)(v * LANES)) << FL_TRELLIS_SPAN);
        }
        uint32_t input_bit = 1U << (FL_TRELLIS_SPAN - 1);
        for (int i = done; i < FL_MIN(done + FL_TRELLIS_SPAN, steps); i++, input_bit >>= 1)
            s = trellis_step(&s, signs_a * llr[2 * i], signs_b * llr[2 * i + 1], input_bit);
        for (int v = 0; v < STATE_VECTORS; v++) {
            v_store(costs + v * LANES, s.costs[v]);
            v_store(paths + v * LANES, s.paths[v]);
        }
    }
}
