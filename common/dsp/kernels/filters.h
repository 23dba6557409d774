/* Kernels that sum weighted samples. A sample's value never depends on its lane, so neither on where a stream is cut.
 * Delayed samples straddle cache lines and are slow to load, so each load serves as many sums as the registers hold. */
#pragma once

#include "common/dsp/kernels/vector.h"

/* Vectors in flight at once, to hide the latency of a multiply-add. AVX-512 has the registers for twice as many. */
enum { WAYS = 4, ROOMY = LANES == 16 ? 2 : 1 };

static void filter(const float *in, const float *taps, int length, int count, float *out) {
    for (int i = 0; i < count; i += WAYS * LANES) {
        vf sums[WAYS] = {0};
        for (int t = 0; t < length; t++) {
#pragma GCC unroll 4
            for (int way = 0; way < WAYS; way++)
                sums[way] = v_fma(v_set(taps[t]), v_load(&in[i + way * LANES - t]), sums[way]);
        }
#pragma GCC unroll 4
        for (int way = 0; way < WAYS; way++)
            v_store(&out[i + way * LANES], sums[way]);
    }
}

INLINE void filter_together(fl_split in, const float *taps, int filters, int ways, int count, const fl_split *out) {
    for (int i = 0; i < count; i += ways * LANES) {
        vc sums[FL_BANK_FILTERS][WAYS] = {0};
#pragma GCC unroll 2
        for (int t = 0; t < FL_BANK_TAPS; t++) {
            vc x[WAYS];
#pragma GCC unroll 4
            for (int way = 0; way < ways; way++)
                x[way] = c_held(c_load(in, i + way * LANES - t));
#pragma GCC unroll 8
            for (int f = 0; f < filters; f++) {
                const vf tap = v_set(taps[f * FL_BANK_TAPS + t]);
#pragma GCC unroll 4
                for (int way = 0; way < ways; way++)
                    sums[f][way] = c_add_scaled(x[way], tap, sums[f][way]);
            }
        }
#pragma GCC unroll 8
        for (int f = 0; f < filters; f++)
#pragma GCC unroll 4
            for (int way = 0; way < ways; way++)
                c_store(out[f], i + way * LANES, sums[f][way]);
    }
}

static void filter_bank(fl_split in, const float *taps, int filters, int count, const fl_split *out) {
    if (filters == 1)
        filter_together(in, taps, 1, WAYS, count, out);
    else if (filters == 2)
        filter_together(in, taps, 2, 2, count, out);
    else if (filters == 3)
        filter_together(in, taps, 3, ROOMY, count, out);
    else
        filter_together(in, taps, FL_BANK_FILTERS, ROOMY, count, out);
}

/* `count` filters from the first that `weights` has. */
INLINE void weigh_parts(const vc *parts, int part_count, float (*weights)[FL_TAIL_WEIGHTS], int count,
                        const fl_split *out, int at) {
    vc sums[WAYS];
#pragma GCC unroll 10
    for (int k = 0; k < part_count; k++)
#pragma GCC unroll 4
        for (int f = 0; f < count; f++)
            sums[f] =
                k ? c_add_scaled(parts[k], v_set(weights[f][k]), sums[f]) : c_scale(parts[k], v_set(weights[f][k]));
#pragma GCC unroll 4
    for (int f = 0; f < count; f++)
        c_store(out[f], at, sums[f]);
}

/* The sum and the difference of the samples under tap `t` and the tap paired with it. */
INLINE void fold_pair(fl_split in, int at, int t, vc folded[2]) {
    const vc a = c_held(c_load(in, at - t)), b = c_held(c_load(in, at - (FL_BANK_TAPS - 1 - t)));
    folded[0] = c_add(a, b);
    folded[1] = c_sub(a, b);
}

INLINE bool is_pivot(int t, int rank) {
    return (fl_tail_pivot(0) - t) % FL_PIVOT_STEP == 0 && t > fl_tail_pivot(2 * rank);
}

INLINE void share_tails(fl_split in, const fl_shared_tails *tails, int rank, int filters, int first, int count,
                        const fl_split *out) {
    for (int i = first; i < count; i += LANES) {
        vc parts[FL_TAIL_WEIGHTS];
#pragma GCC unroll 4
        for (int k = 0; k < 2 * rank; k += 2)
            fold_pair(in, i, fl_tail_pivot(k), parts + k);
#pragma GCC unroll 11
        for (int t = 0; t < FL_TAIL_PAIRS; t++) {
            if (is_pivot(t, rank))
                continue;
            vc folded[2];
            fold_pair(in, i, t, folded);
#pragma GCC unroll 8
            for (int k = 0; k < 2 * rank; k++)
                parts[k] = c_add_scaled(folded[k % 2], v_set(tails->shapes[t][k]), parts[k]);
        }
        parts[2 * rank] = c_load(in, i - FL_TAIL_PAIRS);
        parts[2 * rank + 1] = c_load(in, i - FL_TAIL_PAIRS - 1);
        int f = 0;
        if (ROOMY > 1)
            for (; f + WAYS <= filters; f += WAYS)
                weigh_parts(parts, 2 * rank + 2, tails->weights + f, WAYS, out + f, i);
        for (; f + 2 <= filters; f += 2)
            weigh_parts(parts, 2 * rank + 2, tails->weights + f, 2, out + f, i);
        if (f < filters)
            weigh_parts(parts, 2 * rank + 2, tails->weights + f, 1, out + f, i);
    }
}

#if LANES == 16

/* The same sums at the least rank, for two vectors of samples at once, which takes a fifth fewer instructions. That
 * counts wherever two threads share a core. It needs all 32 registers, so assembly keeps the compiler from loading
 * early: 24 for the parts, 4 for weights, and the rest for one pair of samples. */
enum { SHAPES = 2 * FL_LEAST_TAIL_RANK, HELD_SHAPES = 4 };

INLINE void add_to_shapes(const float *in, int t, const vf *held, const float *shapes, vf parts[SHAPES]) {
    vf a = v_load(in - t), b = v_load(in - (FL_BANK_TAPS - 1 - t));
    __asm__ volatile("" : "+v"(a), "+v"(b));
    const vf folded[2] = {a + b, a - b};
#pragma GCC unroll 6
    for (int k = 0; k < SHAPES; k++)
        if (k < HELD_SHAPES)
            __asm__ volatile("vfmadd231ps %2, %1, %0" : "+v"(parts[k]) : "v"(folded[k % 2]), "v"(held[k]));
        else
            __asm__ volatile("vfmadd231ps %2%{1to16%}, %1, %0" : "+v"(parts[k]) : "v"(folded[k % 2]), "m"(shapes[k]));
}

/* `in` has the real parts of both vectors, and then the imaginary ones. */
INLINE void find_parts(const float *const in[4], const fl_shared_tails *tails, vf parts[4][SHAPES]) {
#pragma GCC unroll 4
    for (int v = 0; v < 4; v++)
#pragma GCC unroll 3
        for (int k = 0; k < SHAPES; k += 2) {
            vf a = v_load(in[v] - fl_tail_pivot(k)), b = v_load(in[v] - (FL_BANK_TAPS - 1 - fl_tail_pivot(k)));
            __asm__ volatile("" : "+v"(a), "+v"(b));
            parts[v][k] = a + b;
            parts[v][k + 1] = a - b;
        }
#pragma GCC unroll 11
    for (int t = 0; t < FL_TAIL_PAIRS; t++) {
        if (is_pivot(t, FL_LEAST_TAIL_RANK))
            continue;
        const float *shapes = tails->shapes[t];
        const vf held[HELD_SHAPES] = {v_set(shapes[0]), v_set(shapes[1]), v_set(shapes[2]), v_set(shapes[3])};
#pragma GCC unroll 4
        for (int v = 0; v < 4; v++)
            add_to_shapes(in[v], t, held, shapes, parts[v]);
    }
}

/* Returns how many samples it made. */
static int share_tails_twice(fl_split in, const fl_shared_tails *tails, int filters, int count, const fl_split *out) {
    int i = 0;
    for (; i + LANES < count; i += 2 * LANES) {
        const float *const from[4] = {in.re + i, in.re + i + LANES, in.im + i, in.im + i + LANES};
        vf parts[4][SHAPES], middle[4][2];
        __asm__("" : "+r"(tails)); /* or each weight's address would be kept on the stack */
        find_parts(from, tails, parts);
#pragma GCC unroll 8
        for (int k = 0; k < 8; k++)
            middle[k / 2][k % 2] = v_load(from[k / 2] - FL_TAIL_PAIRS - k % 2);
        float(*weights)[FL_TAIL_WEIGHTS] = tails->weights;
        for (const fl_split *to = out; to < out + filters; to++, weights++) {
            __asm__("" : "+m"(middle)); /* aligned copies, which are read from memory */
            vf sums[4];
#pragma GCC unroll 8
            for (int k = 0; k < SHAPES + 2; k++) {
                const vf weight = v_set((*weights)[k]);
#pragma GCC unroll 4
                for (int v = 0; v < 4; v++)
                    sums[v] = k ? v_fma(k < SHAPES ? parts[v][k] : middle[v][k - SHAPES], weight, sums[v])
                                : parts[v][k] * weight;
            }
            const fl_split planes = *to;
            c_store(planes, i, (vc){sums[0], sums[2]});
            c_store(planes, i + LANES, (vc){sums[1], sums[3]});
        }
    }
    return i;
}

#endif

static void shared_bank(fl_split in, const fl_shared_tails *tails, int filters, int count, const fl_split *out) {
    if (tails->rank != FL_LEAST_TAIL_RANK) {
        share_tails(in, tails, FL_MOST_TAIL_RANK, filters, 0, count, out);
        return;
    }
    int done = 0;
#if LANES == 16
    done = share_tails_twice(in, tails, filters, count, out);
#endif
    share_tails(in, tails, FL_LEAST_TAIL_RANK, filters, done, count, out);
}

/* Row r of `gains` and `slopes` makes out[r]. */
INLINE void mix_rows(const fl_split *inputs, const fl_cf *gains, const fl_cf *slopes, int terms, int first, int count,
                     int rows, int ways, const fl_split *out) {
    for (int i = 0; i < count; i += ways * LANES) {
        vc sums[2][WAYS] = {0};
        vf times[WAYS];
#pragma GCC unroll 4
        for (int way = 0; way < ways; way++)
            times[way] = CONVERT((vi)v_lane_numbers() + (first + i + way * LANES), vf);
#pragma GCC unroll 2
        for (int t = 0; t < terms; t++) {
            vc x[WAYS];
#pragma GCC unroll 4
            for (int way = 0; way < ways; way++)
                x[way] = c_held(c_load(fl_split_at(inputs[t], i), way * LANES));
#pragma GCC unroll 2
            for (int r = 0; r < rows; r++)
#pragma GCC unroll 4
                for (int way = 0; way < ways; way++) {
                    vc gain = c_set(gains[r * terms + t]);
                    if (slopes)
                        gain = c_add_scaled(c_set(slopes[r * terms + t]), times[way], gain);
                    sums[r][way] = c_fma(gain, x[way], sums[r][way]);
                }
        }
#pragma GCC unroll 2
        for (int r = 0; r < rows; r++)
#pragma GCC unroll 4
            for (int way = 0; way < ways; way++)
                c_store(out[r], i + way * LANES, sums[r][way]);
    }
}

static void mix(const fl_split *inputs, const fl_cf *gains, const fl_cf *slopes, int terms, int first, int count,
                fl_split out) {
    if (slopes)
        mix_rows(inputs, gains, slopes, terms, first, count, 1, 2 * ROOMY, &out);
    else
        mix_rows(inputs, gains, NULL, terms, first, count, 1, 2 * ROOMY, &out);
}

static void mix_two(const fl_split *inputs, const fl_cf *gains, const fl_cf *slopes, int terms, int first, int count,
                    const fl_split out[2]) {
    if (slopes)
        mix_rows(inputs, gains, slopes, terms, first, count, 2, ROOMY, out);
    else
        mix_rows(inputs, gains, NULL, terms, first, count, 2, 2 * ROOMY, out);
}

static void sum_products(const fl_split *a, const fl_split *b, int terms, int count, fl_split out) {
    for (int i = 0; i < count; i += WAYS * LANES) {
        vc sums[WAYS] = {0};
        for (int t = 0; t < terms; t++) {
#pragma GCC unroll 4
            for (int way = 0; way < WAYS; way++)
                sums[way] = c_fma(c_load(a[t], i + way * LANES), c_load(b[t], i + way * LANES), sums[way]);
        }
#pragma GCC unroll 4
        for (int way = 0; way < WAYS; way++)
            c_store(out, i + way * LANES, sums[way]);
    }
}
