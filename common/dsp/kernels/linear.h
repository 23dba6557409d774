/* Kernels for linear algebra on one small matrix a lane. */
#pragma once

#include "common/dsp/kernels/functions.h"

/* Keeps a singular matrix, and the zeros in padding lanes, from dividing by zero. */
#define TINY_POWER 1e-18F

/* A matrix has one side of ORDER at most, and its other may be as long as a transmit array. Vectors of that side are
 * kept one after another without gaps, so that a small matrix touches little of the stack. */
enum { ORDER = FL_MAX_STREAMS, LONGEST = FL_MAX_TX_ANTENNAS };
_Static_assert(FL_MAX_RX_ANTENNAS <= (int)ORDER, "the receive antennas are a short side");

/* `rows` rows of the product, from `row` on. */
INLINE void multiply_rows(fl_matrices a, fl_matrices b, fl_matrices out, int row, int rows, int inner) {
    const ptrdiff_t stride = b.stride, out_stride = out.stride;
    for (int k = 0; k < out.count; k += LANES) {
        vc left[2][ORDER];
        for (int r = 0; r < rows; r++)
            for (int i = 0; i < inner; i++)
                left[r][i] = c_get(a, row + r, i, k);
        const float *from = b.data + k;
        float *to = fl_re(out, row, 0) + k;
        for (int column = 0; column < out.columns;
             column++, from += 2 * b.rows * stride, to += 2 * out.rows * out_stride) {
            vc sums[2] = {c_zero(), c_zero()};
            for (int i = 0; i < inner; i++) {
                const vc right = c_held((vc){v_load(from + 2 * i * stride), v_load(from + (2 * i + 1) * stride)});
                for (int r = 0; r < rows; r++)
                    sums[r] = c_fma(left[r][i], right, sums[r]);
            }
            for (int r = 0; r < rows; r++)
                c_store((fl_split){to + 2 * r * out_stride, to + (2 * r + 1) * out_stride}, 0, sums[r]);
        }
    }
}

INLINE void multiply_inner(fl_matrices a, fl_matrices b, fl_matrices out, int inner) {
    int row = 0;
    for (; row + 2 <= out.rows; row += 2)
        multiply_rows(a, b, out, row, 2, inner);
    if (row < out.rows)
        multiply_rows(a, b, out, row, 1, inner);
}

/* For an inner dimension that is too long to hold: `rows` by `columns` entries of the product, from (row, column) on.
 */
INLINE void multiply_tile(fl_matrices a, fl_matrices b, fl_matrices out, int row, int column, int rows, int columns) {
    for (int k = 0; k < out.count; k += LANES) {
        vc sums[2][2] = {{c_zero(), c_zero()}, {c_zero(), c_zero()}};
        for (int i = 0; i < a.columns; i++)
            for (int c = 0; c < columns; c++)
                for (int r = 0; r < rows; r++)
                    sums[c][r] = c_fma(c_get(a, row + r, i, k), c_get(b, i, column + c, k), sums[c][r]);
        for (int c = 0; c < columns; c++)
            for (int r = 0; r < rows; r++)
                c_put(out, row + r, column + c, k, sums[c][r]);
    }
}

static void multiply_long(fl_matrices a, fl_matrices b, fl_matrices out) {
    for (int column = 0; column < out.columns; column += 2)
        for (int row = 0; row < out.rows; row += 2) {
            const int rows = FL_MIN(out.rows - row, 2), columns = FL_MIN(out.columns - column, 2);
            if (rows == 2 && columns == 2)
                multiply_tile(a, b, out, row, column, 2, 2);
            else if (rows == 2)
                multiply_tile(a, b, out, row, column, 2, 1);
            else
                multiply_tile(a, b, out, row, column, rows, columns);
        }
}

static void multiply(fl_matrices a, fl_matrices b, fl_matrices out) {
    if (a.columns == 1)
        multiply_inner(a, b, out, 1);
    else if (a.columns == 2)
        multiply_inner(a, b, out, 2);
    else if (a.columns == 4)
        multiply_inner(a, b, out, 4);
    else if (a.columns <= ORDER)
        multiply_inner(a, b, out, a.columns);
    else
        multiply_long(a, b, out);
}

static void blend(float alpha, fl_matrices a, float beta, fl_matrices b, fl_matrices out) {
    const size_t floats = fl_floats(out);
    for (size_t i = 0; i < floats; i += LANES)
        v_store(out.data + i, v_fma(v_set(alpha), v_load(a.data + i), beta * v_load(b.data + i)));
}

/* `vectors` vectors of the entry that starts `entry` floats in, from lane `k` on. */
INLINE void combine_lanes(const fl_cf *weights, const fl_matrices *terms, int count, ptrdiff_t entry, int k,
                          int vectors, fl_matrices out) {
    vc sums[4] = {c_zero(), c_zero(), c_zero(), c_zero()};
    for (int t = 0; t < count; t++) {
        const vc weight = c_set(weights[t]);
        const fl_split from = {terms[t].data + entry, terms[t].data + entry + out.stride};
        for (int v = 0; v < vectors; v++)
            sums[v] = c_fma(weight, c_held(c_load(from, k + v * LANES)), sums[v]);
    }
    for (int v = 0; v < vectors; v++)
        c_store((fl_split){out.data + entry, out.data + entry + out.stride}, k + v * LANES, sums[v]);
}

static void combine(const fl_cf *weights, const fl_matrices *terms, int count, fl_matrices out) {
    for (ptrdiff_t entry = 0; entry < (ptrdiff_t)fl_floats(out); entry += 2 * (ptrdiff_t)out.stride) {
        int k = 0;
        for (; k + 4 * LANES <= out.stride; k += 4 * LANES)
            combine_lanes(weights, terms, count, entry, k, 4, out);
        for (; k < out.stride; k += LANES)
            combine_lanes(weights, terms, count, entry, k, 1, out);
    }
}

INLINE vc phasor_of_cycles(vf cycles) {
    const vf fraction = v_max(v_min(cycles - v_round(cycles), v_set(0.5F)), v_set(-0.5F));
    return v_phasor((vu)CONVERT(fraction * 0x1p31F, vi) << 1);
}

static void rotate_lanes(fl_matrices m, const float *frequency, float phase, float slope) {
    if (phase == 0 && slope == 0)
        return;
    if (slope == 0) {
        const vc factor = phasor_of_cycles(v_set(phase));
        for (int entry = 0; entry < m.rows * m.columns; entry++)
            for (int k = 0; k < m.count; k += LANES)
                c_put(m, entry, 0, k, c_mul(c_get(m, entry, 0, k), factor));
        return;
    }
    for (int k = 0; k < m.count; k += LANES) {
        const vc factor = phasor_of_cycles(v_fma(v_set(slope), v_load(frequency + k), v_set(phase)));
        for (int entry = 0; entry < m.rows * m.columns; entry++)
            c_put(m, entry, 0, k, c_mul(c_get(m, entry, 0, k), factor));
    }
}

static void correlate(fl_matrices a, fl_matrices b, fl_split out) {
    for (int k = 0; k < a.count; k += LANES) {
        vc sum = c_zero();
        for (int column = 0; column < a.columns; column++)
            for (int row = 0; row < a.rows; row++)
                sum = c_fma(c_get(a, row, column, k), c_conj(c_get(b, row, column, k)), sum);
        c_store(out, k, sum);
    }
}

static void add_product(fl_split a, fl_split b, int conjugates, float scale, int count, fl_split sum) {
    for (int k = 0; k < count; k += LANES) {
        vc x = c_scale(c_load(a, k), v_set(scale)), y = c_load(b, k);
        c_store(sum, k,
                c_fma(conjugates & FL_CONJUGATE_A ? c_conj(x) : x, conjugates & FL_CONJUGATE_B ? c_conj(y) : y,
                      c_load(sum, k)));
    }
}

static void add_power(fl_split a, int count, float *sum) {
    for (int k = 0; k < count; k += LANES)
        v_store(sum + k, v_load(sum + k) + c_power(c_load(a, k)));
}

static void moments(const float *values, const float *places, int count, float out[3]) {
    vf sums[3] = {0};
    for (int k = 0; k < count; k += LANES) {
        vf value = v_load(values + k), place = v_load(places + k);
        sums[0] += value;
        sums[1] = v_fma(value, place, sums[1]);
        sums[2] = v_fma(value * place, place, sums[2]);
    }
    for (int n = 0; n < 3; n++)
        out[n] = v_sum(sums[n]);
}

/* a^H b */
INLINE vc inner_product(const vc *a, const vc *b, int length) {
    vc sum = c_zero();
    for (int i = 0; i < length; i++)
        sum = c_fma(c_conj(a[i]), b[i], sum);
    return sum;
}

INLINE vf squared_norm(const vc *a, int length) {
    vf sum = v_set(0);
    for (int i = 0; i < length; i++)
        sum += c_power(a[i]);
    return sum;
}

/* The QR factors of the extended channel (Hassibi 2000), for E of `rows` by `streams`:
 *   [E; sqrt(regularisation) I] = [Q1; Q2] R,   so that   (E^H E + regularisation I)^-1 E^H = R^-1 Q1^H
 * Gram-Schmidt runs twice over, so that accuracy follows the condition number and not its square. q[s] starts as
 * column s of [E; I], and ends as that of [Q1; R^-1]. */
INLINE void orthogonalise(vc *const q[ORDER], int rows, int streams, float regularisation) {
    for (int s = 0; s < streams; s++) {
        for (int pass = 0; pass < 2; pass++)
            for (int p = 0; p < s; p++) {
                vc top = inner_product(q[p], q[s], rows), bottom = inner_product(q[p] + rows, q[s] + rows, p + 1);
                vc overlap = {-v_fma(v_set(regularisation), bottom.re, top.re),
                              -v_fma(v_set(regularisation), bottom.im, top.im)};
                for (int i = 0; i <= rows + p; i++)
                    q[s][i] = c_fma(overlap, q[p][i], q[s][i]);
            }
        vf scale =
            1 / v_sqrt(squared_norm(q[s], rows) + regularisation * squared_norm(q[s] + rows, s + 1) + TINY_POWER);
        for (int i = 0; i <= rows + s; i++)
            q[s][i] = c_scale(q[s][i], scale);
    }
}

/* Cuts `memory` into ORDER vectors of this length. */
INLINE void lay_out(vc *memory, int length, vc *vectors[ORDER]) {
    for (int i = 0; i < ORDER; i++)
        vectors[i] = &memory[i * length];
}

static void equalise_by_qr(fl_matrices effective, float regularisation, fl_matrices weights) {
    const int rows = effective.rows, streams = effective.columns;
    vc memory[ORDER * (LONGEST + ORDER)], *q[ORDER];
    lay_out(memory, rows + streams, q);
    for (int k = 0; k < effective.count; k += LANES) {
        for (int s = 0; s < streams; s++) {
            for (int r = 0; r < rows; r++)
                q[s][r] = c_get(effective, r, s, k);
            for (int i = 0; i <= s; i++)
                q[s][rows + i] = c_set(i == s ? 1.F : 0.F);
        }
        orthogonalise(q, rows, streams, regularisation);
        for (int s = 0; s < streams; s++) {
            vc row[LONGEST];
            vf gain = v_set(0);
            for (int r = 0; r < rows; r++) {
                row[r] = c_zero();
                for (int p = s; p < streams; p++)
                    row[r] = c_fma(q[p][rows + s], c_conj(q[p][r]), row[r]);
                gain += c_mul(row[r], c_get(effective, r, s, k)).re;
            }
            /* Zero forcing has a gain of one, unless the matrix is singular and there is nothing to restore. */
            vf unbias = 1 / v_max(gain, v_set(regularisation > 0 ? TINY_POWER : 0.5F));
            for (int r = 0; r < rows; r++)
                c_put(weights, s, r, k, c_scale(row[r], unbias));
        }
    }
}

/* With d = det E, row s is (conj(d) adj(E)_s + regularisation E_s^H) / (|d|^2 + regularisation |E_s|^2), which never
 * squares the condition number. Both terms are divided by the energy to keep them in range, and a trace of
 * regularisation is left for a singular E. */
static void equalise_2x2(fl_matrices effective, float regularisation, fl_matrices weights) {
    for (int k = 0; k < effective.count; k += LANES) {
        const vc e[2][2] = {{c_get(effective, 0, 0, k), c_get(effective, 1, 0, k)},
                            {c_get(effective, 0, 1, k), c_get(effective, 1, 1, k)}}; /* by columns */
        const vc adjugate[2][2] = {{e[1][1], c_negate(e[1][0])}, {c_negate(e[0][1]), e[0][0]}};
        const vc determinant = c_fma(adjugate[0][1], e[0][1], c_mul(e[1][1], e[0][0]));
        const vf energies[2] = {squared_norm(e[0], 2), squared_norm(e[1], 2)};
        const vf per_energy = 1 / (energies[0] + energies[1] + (regularisation + TINY_POWER));
        const vf loading = v_max(regularisation * per_energy, v_set(TINY_POWER));
        const vc inverting = c_scale(c_conj(determinant), per_energy);
        const vf shared_gain = c_mul(inverting, determinant).re + TINY_POWER * TINY_POWER;
        for (int s = 0; s < 2; s++) {
            const vf unbias = 1 / v_fma(loading, energies[s], shared_gain);
            for (int r = 0; r < 2; r++)
                c_put(weights, s, r, k,
                      c_scale(c_fma(inverting, adjugate[s][r], c_scale(c_conj(e[s][r]), loading)), unbias));
        }
    }
}

static void equalise(fl_matrices effective, float regularisation, fl_matrices weights) {
    if (effective.rows == 2 && effective.columns == 2)
        equalise_2x2(effective, regularisation, weights);
    else
        equalise_by_qr(effective, regularisation, weights);
}

INLINE int jacobi_sweeps(int vectors) {
    return vectors <= 2 ? 2 : vectors <= 4 ? 6 : 9;
}

/* One Jacobi rotation, which makes the first `length` entries of two vectors orthogonal. With g = (|b|^2 - |a|^2) / 2,
 *   t = a^H b / (g + sign(g) sqrt(g^2 + |a^H b|^2)),   (a, b) = (a - conj(t) b, b + t a) / sqrt(1 + |t|^2)
 * The next `carried` entries get the same rotation. */
INLINE void rotate_apart(vc *a, vc *b, int length, int carried) {
    vc overlap = inner_product(a, b, length);
    vf gap = (squared_norm(b, length) - squared_norm(a, length)) * 0.5F;
    vf root = v_sqrt(v_fma(gap, gap, c_power(overlap))) + TINY_POWER;
    vc tangent = c_scale(overlap, 1 / (gap + v_select(gap < 0, -root, root)));
    /* Once converged, the overlap would sink into slow subnormal numbers. */
    tangent = c_select(c_power(tangent) > 1e-16F, tangent, c_zero());
    vf cosine = 1 / v_sqrt(1 + c_power(tangent));
    for (int i = 0; i < length + carried; i++) {
        vc first = a[i];
        a[i] = c_scale(c_fma(c_negate(c_conj(tangent)), b[i], first), cosine);
        b[i] = c_scale(c_fma(tangent, first, b[i]), cosine);
    }
}

INLINE void put_longer_first(vc *a, vc *b, int length) {
    vi swap = squared_norm(b, length) > squared_norm(a, length);
    for (int i = 0; i < length; i++) {
        vc first = a[i];
        a[i] = c_select(swap, b[i], first);
        b[i] = c_select(swap, first, b[i]);
    }
}

/* Rotating the columns of H^H until they are orthogonal leaves V S, whose longest columns are wanted. */
static void singular_vectors(fl_matrices channel, fl_matrices out) {
    const int vectors = channel.rows, length = channel.columns;
    vc memory[ORDER * LONGEST], *v[ORDER];
    lay_out(memory, length, v);
    for (int k = 0; k < channel.count; k += LANES) {
        for (int r = 0; r < vectors; r++)
            for (int t = 0; t < length; t++)
                v[r][t] = c_conj(c_get(channel, r, t, k));
        for (int sweep = 0; sweep < jacobi_sweeps(vectors); sweep++)
            for (int a = 0; a < vectors; a++)
                for (int b = a + 1; b < vectors; b++)
                    rotate_apart(v[a], v[b], length, 0);
        for (int s = 0; s < FL_MIN(out.columns, vectors); s++) {
            for (int b = s + 1; b < vectors; b++)
                put_longer_first(v[s], v[b], length);
            vf scale = 1 / v_sqrt(squared_norm(v[s], length) + 1e-30F);
            for (int t = 0; t < length; t++)
                c_put(out, t, s, k, c_scale(v[s][t], scale));
        }
    }
}

/* The rotations that take M to U S take I to V, and the answer is U V^H. */
static void polar(fl_matrices m) {
    const int rows = m.rows, n = m.columns;
    vc memory[ORDER * (LONGEST + ORDER)], *v[ORDER];
    lay_out(memory, rows + n, v);
    for (int k = 0; k < m.count; k += LANES) {
        for (int c = 0; c < n; c++)
            for (int i = 0; i < rows + n; i++)
                v[c][i] = i < rows ? c_get(m, i, c, k) : c_set(i - rows == c ? 1.F : 0.F);
        for (int sweep = 0; sweep < jacobi_sweeps(n); sweep++)
            for (int a = 0; a < n; a++)
                for (int b = a + 1; b < n; b++)
                    rotate_apart(v[a], v[b], rows, n);
        for (int c = 0; c < n; c++) {
            vf scale = 1 / v_sqrt(squared_norm(v[c], rows) + 1e-30F);
            for (int r = 0; r < rows; r++)
                v[c][r] = c_scale(v[c][r], scale);
        }
        for (int c = 0; c < n; c++)
            for (int r = 0; r < rows; r++) {
                vc sum = c_zero();
                for (int i = 0; i < n; i++)
                    sum = c_fma(v[i][r], c_conj(v[i][rows + c]), sum);
                c_put(m, r, c, k, sum);
            }
    }
}
