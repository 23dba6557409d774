/* Kernels for Gray-coded square QAM. A label's high bits choose the real part and its low bits the imaginary part;
 * BPSK is real. On each axis the Gray code counts up from the most negative level. */
#pragma once

#include "common/dsp/kernels/functions.h"

typedef struct {
    vi mask, low_mask, low_bits;
    vf top_re, top_im;   /* the highest level's number */
    vf unit;             /* half the distance between levels */
    vf per_level;        /* one over that distance */
    int most;            /* bits in any lane */
    const uint8_t *bits; /* that it was made from */
} alphabet;

INLINE alphabet load_alphabet(const uint8_t *from) {
    const vi one = (vi)v_set_word(1), bits = v_load_bytes(from);
    alphabet a = {.mask = (one << bits) - 1, .low_bits = bits >> 1, .bits = from};
    a.low_mask = (one << a.low_bits) - 1;
    a.top_re = CONVERT(a.mask >> a.low_bits, vf);
    a.top_im = CONVERT(a.low_mask, vf);
    vf energy = (a.top_re * (a.top_re + 2) + a.top_im * (a.top_im + 2)) / 3;
    a.unit = 1 / v_sqrt(v_max(energy, v_set(1)));
    a.per_level = 0.5F / a.unit;
    a.most = (int)-v_least(-CONVERT(bits, vf));
    return a;
}

/* Neighbouring lanes mostly have the same bits, and an alphabet is slow to work out. */
INLINE void update_alphabet(alphabet *a, const uint8_t *from) {
    if (memcmp(a->bits, from, LANES) != 0)
        *a = load_alphabet(from);
}

INLINE vf level_of(vi gray, vf top, vf unit) {
    gray ^= gray >> 2;
    gray ^= gray >> 1;
    return v_fma(CONVERT(gray, vf), v_set(2), -top) * unit;
}

INLINE vi gray_of(vf value, vf top, vf per_level) {
    vi level = CONVERT(v_min(v_max(v_fma(value, per_level, (top + 1) * 0.5F), v_set(0)), top), vi);
    return level ^ (level >> 1);
}

static void map(fl_labels labels, fl_matrices symbols) {
    alphabet a = load_alphabet(labels.bits);
    uint8_t *at = labels.labels;
    for (int column = 0; column < symbols.columns; column++)
        for (int row = 0; row < symbols.rows; row++) {
            const fl_split out = fl_planes(symbols, row, column);
            for (int k = 0; k < symbols.stride; k += LANES, at += LANES) {
                update_alphabet(&a, &labels.bits[row * symbols.stride + k]);
                const vi label = v_load_bytes(at) & a.mask;
                v_store_bytes(at, label);
                c_store(out, k,
                        (vc){level_of(label >> a.low_bits, a.top_re, a.unit),
                             level_of(label & a.low_mask, a.top_im, a.unit)});
            }
        }
}

static void slice(fl_matrices estimates, fl_labels labels) {
    alphabet a = load_alphabet(labels.bits);
    uint8_t *at = labels.labels;
    for (int column = 0; column < estimates.columns; column++)
        for (int row = 0; row < estimates.rows; row++) {
            const fl_split in = fl_planes(estimates, row, column);
            for (int k = 0; k < estimates.stride; k += LANES, at += LANES) {
                update_alphabet(&a, &labels.bits[row * estimates.stride + k]);
                const vc z = c_load(in, k);
                v_store_bytes(at, gray_of(z.re, a.top_re, a.per_level) << a.low_bits |
                                      gray_of(z.im, a.top_im, a.per_level));
            }
        }
}

/* Where an estimate lies on one axis, counted in levels from the lowest. */
typedef struct {
    vf place;
    vi nearest;
} axis;

INLINE axis locate(vf value, vf top, vf per_level) {
    const vf place = v_fma(value, per_level, top * 0.5F);
    return (axis){place, CONVERT(v_min(v_max(place + 0.5F, v_set(0)), top), vi)};
}

/* For Gray bit `bit`, the squared distance to the nearest level that sends 1, less that to the nearest that sends 0.
 * The bit changes only in the middle of each aligned run of 2 << bit levels, so the nearest level's rival lies just
 * across that middle. With a period, in levels, the top bit also changes where the axis wraps. */
INLINE vf bit_margin(axis x, vi bit, vf top, vf period, bool wraps) {
    const vi one = (vi)v_set_word(1), run = x.nearest >> bit;
    const vf nearest = CONVERT(x.nearest, vf), rival = CONVERT(((run | 1) << bit) - (run & 1), vf);
    vf margin = (nearest - rival) * ((x.place - nearest) + (x.place - rival));
    if (wraps) {
        const vf beyond = v_if_less(x.place, top * 0.5F, top - period, period);
        const vf around = (nearest - beyond) * ((x.place - nearest) + (x.place - beyond));
        margin = v_select((period > 0) & (CONVERT(one << bit, vf) * 2 > top), v_min(around, margin), margin);
    }
    return v_flip(margin, (vu)(run ^ (run >> 1)) << 31);
}

/* One row's LANES lanes from `k` on. */
INLINE void demap_lanes(fl_matrices estimates, int row, int k, const alphabet *a, vf gain, vf period, bool wraps,
                        float *llr) {
    const vf per_level = a->per_level, weight = 4 * a->unit * a->unit * gain,
             inverse = v_select(period > 0, 1 / v_max(period, v_set(1e-9F)), v_set(0));
    for (int column = 0; column < estimates.columns; column++) {
        vc z = c_get(estimates, row, column, k);
        if (wraps)
            z = (vc){v_fma(-period, v_round(z.re * inverse), z.re), v_fma(-period, v_round(z.im * inverse), z.im)};
        const axis re = locate(z.re, a->top_re, per_level), im = locate(z.im, a->top_im, per_level);
        float *out = llr + (ptrdiff_t)(column * estimates.rows + row) * 8 * estimates.stride + k;
        for (int b = 0; b < a->most; b++) {
            const vi real = (a->low_bits - b - 1) >> 31; /* all ones where the bit is the real part's */
            const axis x = {v_select(real, re.place, im.place), (real & re.nearest) | (~real & im.nearest)};
            v_store(out + b * estimates.stride,
                    weight * bit_margin(x, b - (real & a->low_bits), a->top_re, period * per_level, wraps));
        }
    }
}

static void demap(fl_matrices estimates, const float *gains, const uint8_t *bits, const float *periods, float *llr) {
    alphabet a = load_alphabet(bits);
    for (int row = 0; row < estimates.rows; row++)
        for (int k = 0; k < estimates.count; k += LANES) {
            const int at = row * estimates.stride + k;
            update_alphabet(&a, bits + at);
            if (periods)
                demap_lanes(estimates, row, k, &a, v_load(gains + at), v_load(periods + at), true, llr);
            else
                demap_lanes(estimates, row, k, &a, v_load(gains + at), v_set(0), false, llr);
        }
}

static void fold(fl_matrices m, const float *periods) {
    for (int row = 0; row < m.rows; row++)
        for (int k = 0; k < m.count; k += LANES) {
            const vf period = v_load(&periods[row * m.stride + k]),
                     inverse = v_select(period > 0, 1 / v_max(period, v_set(1e-9F)), v_set(0));
            for (int column = 0; column < m.columns; column++) {
                vc z = c_get(m, row, column, k);
                c_put(
                    m, row, column, k,
                    (vc){v_fma(-period, v_round(z.re * inverse), z.re), v_fma(-period, v_round(z.im * inverse), z.im)});
            }
        }
}

static double distance(fl_matrices a, fl_matrices b) {
    double total = 0;
    for (int column = 0; column < a.columns; column++) {
        vf sum = v_set(0);
        for (int row = 0; row < a.rows; row++)
            for (int k = 0; k < a.count; k += LANES) {
                vc x = c_get(a, row, column, k), y = c_get(b, row, column, k);
                sum += c_power((vc){x.re - y.re, x.im - y.im});
            }
        total += (double)v_sum(sum);
    }
    return total;
}

static uint64_t bit_differences(const uint8_t *a, const uint8_t *b, size_t count) {
    uint64_t total = 0;
    for (size_t i = 0; i < count; i += sizeof(uint64_t)) {
        uint64_t x, y;
        memcpy(&x, a + i, sizeof x);
        memcpy(&y, b + i, sizeof y);
        total += (uint64_t)__builtin_popcountll(x ^ y);
    }
    return total;
}
