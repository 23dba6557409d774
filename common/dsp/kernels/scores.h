/* Kernels that score codewords. F^H H^H H F is linear in H^H H, so a codebook is a real matrix that acts on it. */
#pragma once

#include "common/dsp/kernels/linear.h"

static void gram(fl_matrices channel, fl_hermitians out) {
    for (int k = 0; k < channel.count; k += LANES)
        for (int i = 0; i < out.order; i++)
            for (int j = 0; j <= i; j++) {
                vc sum = c_zero();
                for (int r = 0; r < channel.rows; r++)
                    sum = c_fma(c_conj(c_get(channel, r, i, k)), c_get(channel, r, j, k), sum);
                v_store(fl_plane(out, j, i) + k, sum.im);
                v_store(fl_plane(out, i, j) + k, sum.re);
            }
}

/* Applies `ways` maps at once. */
INLINE void apply_some_forms(const vf *in, int inputs, const float *forms, int outputs, float *out, int stride,
                             int ways) {
    for (int o = 0; o < outputs; o++) {
        vf sums[8] = {0};
#pragma GCC unroll 16
        for (int i = 0; i < inputs; i++)
#pragma GCC unroll 8
            for (int way = 0; way < ways; way++)
                sums[way] = v_fma(v_set(forms[(way * outputs + o) * inputs + i]), in[i], sums[way]);
#pragma GCC unroll 8
        for (int way = 0; way < ways; way++)
            v_store(&out[o * stride + way * FL_PAD], sums[way]);
    }
}

INLINE void apply_forms_sized(fl_hermitians in, const float *forms, int count, fl_hermitians out, int inputs,
                              int outputs) {
    const ptrdiff_t size = (ptrdiff_t)inputs * outputs;
    for (int lane = 0; lane < FL_PAD; lane += LANES) {
        vf values[ORDER * ORDER];
        for (int i = 0; i < inputs; i++)
            values[i] = v_load(&in.data[i * in.stride + lane]);
        int c = 0;
        for (; c + 8 <= count; c += 8)
            apply_some_forms(values, inputs, forms + c * size, outputs, &out.data[c * FL_PAD + lane], out.stride, 8);
        for (; c < count; c++)
            apply_some_forms(values, inputs, forms + c * size, outputs, &out.data[c * FL_PAD + lane], out.stride, 1);
    }
}

static void apply_forms(fl_hermitians in, const float *forms, int count, fl_hermitians out) {
    if (in.order == 4 && out.order == 2)
        apply_forms_sized(in, forms, count, out, 16, 4);
    else
        apply_forms_sized(in, forms, count, out, in.order * in.order, out.order * out.order);
}

/* The square-root-free Cholesky factors, G + shift I = L D L^H. Pivots are kept above `least`; returns the lowest as it
 * was. */
INLINE vf factorise(fl_hermitians g, int order, int k, vf shift, float least, vc l[ORDER][ORDER], vf d[ORDER]) {
    vf lowest = v_set(INFINITY);
    for (int i = 0; i < order; i++) {
        vc scaled[ORDER];
        vf pivot = v_load(fl_plane(g, i, i) + k) + shift;
        for (int j = 0; j < i; j++) {
            scaled[j] = (vc){v_load(fl_plane(g, i, j) + k), v_load(fl_plane(g, j, i) + k)};
            for (int p = 0; p < j; p++)
                scaled[j] = c_fma(c_negate(scaled[p]), c_conj(l[j][p]), scaled[j]);
            l[i][j] = c_scale(scaled[j], 1 / d[j]);
            pivot -= c_mul(scaled[j], c_conj(l[i][j])).re;
        }
        lowest = v_min(pivot, lowest);
        d[i] = v_max(pivot, v_set(least));
    }
    return lowest;
}

#define LEAST_PIVOT 1e-9F

INLINE void invert_2x2(fl_hermitians g, int k, float regularisation, vf diagonal[2]) {
    vf a = v_load(fl_plane(g, 0, 0) + k) + regularisation, d = v_load(fl_plane(g, 1, 1) + k) + regularisation;
    vc b = {v_load(fl_plane(g, 1, 0) + k), v_load(fl_plane(g, 0, 1) + k)};
    vf inverse = 1 / v_max(v_fma(a, d, -c_power(b)), v_set(LEAST_PIVOT * LEAST_PIVOT));
    diagonal[0] = v_max(d, v_set(LEAST_PIVOT)) * inverse;
    diagonal[1] = v_max(a, v_set(LEAST_PIVOT)) * inverse;
}

INLINE void invert(fl_hermitians g, int k, float regularisation, vf diagonal[ORDER]) {
    vc l[ORDER][ORDER];
    vf d[ORDER];
    factorise(g, g.order, k, v_set(regularisation), LEAST_PIVOT, l, d);
    for (int i = 0; i < g.order; i++)
        d[i] = 1 / d[i];
    for (int s = 0; s < g.order; s++) {
        vc column[ORDER]; /* of L^-1 */
        diagonal[s] = d[s];
        for (int i = s + 1; i < g.order; i++) {
            column[i] = c_negate(l[i][s]);
            for (int p = s + 1; p < i; p++)
                column[i] = c_fma(c_negate(l[i][p]), column[p], column[i]);
            diagonal[s] = v_fma(c_power(column[i]), d[i], diagonal[s]);
        }
    }
}

INLINE void invert_lanes(fl_hermitians g, int order, int lanes, float regularisation, bool summed, float *out) {
    for (int k = 0; k < lanes; k += LANES) {
        vf diagonal[ORDER], sum = v_set(0);
        if (order == 2)
            invert_2x2(g, k, regularisation, diagonal);
        else
            invert(g, k, regularisation, diagonal);
        for (int s = 0; s < order; s++) {
            sum += diagonal[s];
            if (!summed)
                v_store(&out[s * lanes + k], diagonal[s]);
        }
        if (summed)
            v_store(out + k, sum);
    }
}

static void inverse_diagonal(fl_hermitians g, int lanes, float regularisation, float *out) {
    if (g.order == 2)
        invert_lanes(g, 2, lanes, regularisation, false, out);
    else
        invert_lanes(g, g.order, lanes, regularisation, false, out);
}

static void inverse_trace(fl_hermitians g, int lanes, float regularisation, float *out) {
    if (g.order == 2)
        invert_lanes(g, 2, lanes, regularisation, true, out);
    else
        invert_lanes(g, g.order, lanes, regularisation, true, out);
}

static void log_determinant(fl_hermitians g, int lanes, float regularisation, float *out) {
    for (int k = 0; k < lanes; k += LANES) {
        vc l[ORDER][ORDER];
        vf d[ORDER], sum = v_set(0);
        factorise(g, g.order, k, v_set(regularisation), LEAST_PIVOT, l, d);
        for (int i = 0; i < g.order; i++)
            sum += v_log(d[i]);
        v_store(out + k, sum);
    }
}

/* Bisection on Sylvester's criterion: G - x I has positive pivots just while x is below every eigenvalue. */
INLINE vf bisect_least_eigenvalue(fl_hermitians g, int k) {
    vf low = v_set(0), width = v_load(fl_plane(g, 0, 0) + k);
    for (int i = 1; i < g.order; i++)
        width = v_min(width, v_load(fl_plane(g, i, i) + k));
    for (int step = 0; step < 18; step++) {
        vc l[ORDER][ORDER];
        vf d[ORDER];
        width *= 0.5F;
        low = v_select(factorise(g, g.order, k, -(low + width), LEAST_PIVOT, l, d) > 0, low + width, low);
    }
    return low;
}

static void least_eigenvalue(fl_hermitians g, int lanes, float *out) {
    for (int k = 0; k < lanes; k += LANES) {
        vf least = v_load(g.data + k);
        if (g.order == 2) {
            vf half_gap = (least - v_load(fl_plane(g, 1, 1) + k)) * 0.5F;
            vc b = {v_load(fl_plane(g, 1, 0) + k), v_load(fl_plane(g, 0, 1) + k)};
            least -= half_gap + v_sqrt(v_fma(half_gap, half_gap, c_power(b)));
        } else if (g.order > 2) {
            least = bisect_least_eigenvalue(g, k);
        }
        v_store(out + k, least);
    }
}

/* The approximation of Borjesson and Sundberg 1979, within 0.3 % for all x >= 0:
 *   Q(x) = exp(-x^2 / 2) / (sqrt(2 pi) (0.661 x + 0.339 sqrt(x^2 + 5.51))) */
static void add_tail(const float *in, int lanes, float scale, float offset, float *sum) {
    for (int k = 0; k < lanes; k += LANES) {
        vf square = v_min(v_max(scale / v_load(in + k) - offset, v_set(0)), v_set(1e14F));
        vf denominator = 0.661F * v_sqrt(square) + 0.339F * v_sqrt(square + 5.51F);
        vf tail = v_exp(v_max(-0.5F * square, v_set(-64))) * 0.39894228F / denominator;
        v_store(sum + k, v_load(sum + k) + tail);
    }
}

static void keep_least(const float *costs, int count, int first, float *least, int32_t *index) {
    for (int lane = 0; lane < FL_PAD; lane += LANES) {
        vf best = v_load(least + lane), best_index = v_load(index + lane);
        for (int c = 0; c < count; c++) {
            vf cost = v_load(&costs[c * FL_PAD + lane]);
            best_index = v_select(cost < best, v_from_bits(v_set_word((uint32_t)(first + c))), best_index);
            best = v_min(cost, best);
        }
        v_store(least + lane, best);
        v_store(index + lane, best_index);
    }
}
