/* Kernels for a symbol's Fourier transform: Stockham's passes of radix 4, and a last one of radix 2 where that is left.
 * The inverse is the same transform with the real and imaginary parts exchanged before and after. */
#pragma once

#include "common/dsp/kernels/samples.h"

/* The two ends of a transform. Subcarriers count from the lowest frequency, so half a transform from their bins. */
typedef struct {
    bool inverse;
    fl_split subcarriers;
    const fl_cf *in;
    fl_cf *out;
} transform_ends;

INLINE vc exchanged(vc x) {
    return (vc){x.im, x.re};
}

INLINE void butterfly(vc x[4]) {
    const vc sum02 = c_add(x[0], x[2]), sum13 = c_add(x[1], x[3]), a = c_sub(x[0], x[2]), b = c_sub(x[1], x[3]);
    x[0] = c_add(sum02, sum13);
    x[1] = (vc){a.re + b.im, a.im - b.re};
    x[2] = c_sub(sum02, sum13);
    x[3] = (vc){a.re - b.im, a.im + b.re};
}

/* Interleaves two vectors in runs of 1 or 4 lanes. */
INLINE void zip(vf *a, vf *b, int run) {
#if LANES > 1
    const vf x = *a, y = *b;
    *a = __builtin_shufflevector(x, y, ZIP_LOW);
    *b = __builtin_shufflevector(x, y, ZIP_HIGH);
#endif
#if LANES > 4
    if (run == 4) {
        *a = __builtin_shufflevector(x, y, ZIP_FOURS_LOW);
        *b = __builtin_shufflevector(x, y, ZIP_FOURS_HIGH);
    }
#endif
    (void)a, (void)b, (void)run;
}

INLINE void c_zip(vc *a, vc *b, int run) {
    zip(&a->re, &b->re, run);
    zip(&a->im, &b->im, run);
}

/* Finishes butterflies i to i + LANES - 1 of the first or second pass, whose outputs alternate in runs of 1 or 4. */
INLINE void finish_early(const fl_transform *t, int pass, int i, vc x[4]) {
    const int run = pass ? 4 : 1;
    butterfly(x);
#pragma GCC unroll 3
    for (int k = 1; k < 4; k++)
        x[k] = c_mul(x[k], c_load(t->twiddles[pass][k - 1], i));
    if (run < LANES) {
        c_zip(&x[0], &x[2], run);
        c_zip(&x[1], &x[3], run);
        c_zip(&x[0], &x[1], run);
        c_zip(&x[2], &x[3], run);
    }
#pragma GCC unroll 4
    for (int k = 0; k < 4; k++)
        c_store(t->work[pass], run < LANES ? 4 * i + k * LANES : 4 * i - 3 * (i % run) + k * run, x[k]);
}

INLINE void load_quarters(fl_split from, int quarter, int i, vc x[4]) {
#pragma GCC unroll 4
    for (int k = 0; k < 4; k++)
        x[k] = c_load(from, i + k * quarter);
}

INLINE void first_pass(const fl_transform *t, int size, transform_ends ends, const fl_nco *nco) {
    const int quarter = size / 4;
    const vc onward = nco ? v_phasor(v_set_word(nco->step * (uint32_t)quarter)) : c_zero();
    for (int i = 0; i < quarter; i += LANES) {
        vc x[4], rotation = nco ? oscillator(*nco, i) : c_zero();
#pragma GCC unroll 4
        for (int k = 0; k < 4; k++) {
            x[k] = ends.inverse ? exchanged(c_load(ends.subcarriers, i + (k ^ 2) * quarter))
                                : c_load_pairs(ends.in + i + k * quarter);
            if (nco) {
                x[k] = c_mul(x[k], rotation);
                rotation = c_mul(rotation, onward);
            }
        }
        finish_early(t, 0, i, x);
    }
}

INLINE void middle_pass(const fl_transform *t, int quarter, int run, fl_split from, fl_split to) {
    for (int start = 0; start < quarter; start += run) {
        vc twiddles[3];
#pragma GCC unroll 3
        for (int k = 0; k < 3; k++)
            twiddles[k] = (vc){v_set(t->twiddles[0][k].re[start]), v_set(t->twiddles[0][k].im[start])};
        for (int i = start; i < start + run; i += LANES) {
            vc x[4];
            load_quarters(from, quarter, i, x);
            butterfly(x);
#pragma GCC unroll 4
            for (int k = 0; k < 4; k++)
                c_store(to, 3 * start + i + k * run, k ? c_mul(x[k], twiddles[k - 1]) : x[k]);
        }
    }
}

INLINE void last_pass(int size, int radix, fl_split from, transform_ends ends) {
    const int part = size / radix;
    const vf scale = v_set(1 / sqrtf((float)size));
    for (int i = 0; i < part; i += LANES) {
        vc x[4];
        if (radix == 4) {
            load_quarters(from, part, i, x);
            butterfly(x);
        } else {
            x[0] = c_add(c_load(from, i), c_load(from, i + part));
            x[1] = c_sub(c_load(from, i), c_load(from, i + part));
        }
#pragma GCC unroll 4
        for (int k = 0; k < radix; k++)
            if (ends.inverse)
                c_store_pairs(ends.out + i + k * part, exchanged(c_scale(x[k], scale)));
            else
                c_store(ends.subcarriers, i + (k ^ radix / 2) * part, c_scale(x[k], scale));
    }
}

INLINE void transform(const fl_transform *plan, transform_ends ends, const fl_nco *nco) {
    const fl_transform own = *plan, *t = &own; /* which no store can then change */
    const int size = t->size;
    if (nco && (nco->phase || nco->step))
        first_pass(t, size, ends, nco);
    else
        first_pass(t, size, ends, NULL);
    for (int i = 0; i < size / 4; i += LANES) {
        vc x[4];
        load_quarters(t->work[0], size / 4, i, x);
        finish_early(t, 1, i, x);
    }
    int run = 16, latest = 1;
    for (; 4 * run < size; run *= 4, latest = !latest)
        middle_pass(t, size / 4, run, t->work[latest], t->work[!latest]);
    if (4 * run == size)
        last_pass(size, 4, t->work[latest], ends);
    else
        last_pass(size, 2, t->work[latest], ends);
}

static void to_samples(const fl_transform *plan, fl_split subcarriers, fl_cf *samples) {
    transform(plan, (transform_ends){true, subcarriers, NULL, samples}, NULL);
}

static void to_subcarriers(const fl_transform *plan, const fl_cf *samples, fl_nco nco, fl_split subcarriers) {
    transform(plan, (transform_ends){false, subcarriers, samples, NULL}, &nco);
}
