/* Kernels on runs of samples. A sample's value never depends on its lane, so neither on where a stream is cut. */
#pragma once

#include "common/dsp/kernels/functions.h"

/* Vectors in flight at once, to hide the latency of a multiply-add. */
enum { WAYS = 4 };

static int first_wild(const fl_cf *in, int count) {
    const float *parts = (const float *)in, limit = 1e12F;
    vf wild = v_set(0);
    int i = 0;
    for (; i + LANES <= 2 * count; i += LANES)
        wild = v_select(v_from_bits(v_bits(v_load(parts + i)) & 0x7fffffffU) <= limit, wild, v_set(1));
    for (i = v_sum(wild) > 0 ? 0 : i; i < 2 * count; i++)
        if (!(fabsf(parts[i]) <= limit))
            return i / 2;
    return -1;
}

static void split(const fl_cf *in, int count, fl_split out) {
    int i = 0;
    for (; i + LANES <= count; i += LANES)
        c_store(out, i, c_load_pairs(in + i));
    for (; i < count; i++) {
        out.re[i] = crealf(in[i]);
        out.im[i] = cimagf(in[i]);
    }
}

static void join(fl_split in, int count, float scale, fl_cf *out) {
    int i = 0;
    for (; i + LANES <= count; i += LANES)
        c_store_pairs(out + i, c_scale(c_load(in, i), v_set(scale)));
    for (; i < count; i++)
        out[i] = CMPLXF(in.re[i] * scale, in.im[i] * scale);
}

static void join_sum(fl_split a, fl_split b, int count, fl_cf *out) {
    int i = 0;
    for (; i + LANES <= count; i += LANES) {
        vc x = c_load(a, i), y = c_load(b, i);
        c_store_pairs(out + i, (vc){x.re + y.re, x.im + y.im});
    }
    for (; i < count; i++)
        out[i] = CMPLXF(a.re[i] + b.re[i], a.im[i] + b.im[i]);
}

INLINE vc oscillator(fl_spin spin, int at) {
    return v_phasor(v_lane_numbers() * spin.step + (spin.phase + (uint32_t)at * spin.step));
}

static void spin_pairs(const fl_cf *in, int count, fl_spin spin, float scale, fl_cf *out) {
    const vc steady = c_scale(oscillator(spin, 0), v_set(scale));
    for (int i = 0; i < count; i += LANES) {
        vc factor = spin.step ? c_scale(oscillator(spin, i), v_set(scale)) : steady;
        if (i + LANES <= count) {
            c_store_pairs(out + i, c_mul(c_load_pairs(in + i), factor));
        } else {
            fl_cf rest[LANES] = {0};
            memcpy(rest, in + i, (size_t)(count - i) * sizeof *in);
            c_store_pairs(rest, c_mul(c_load_pairs(rest), factor));
            memcpy(out + i, rest, (size_t)(count - i) * sizeof *out);
        }
    }
}

static void spin_planes(fl_split samples, int count, fl_spin spin) {
    for (int i = 0; i < count; i += LANES) {
        vc x = c_load(samples, i);
        c_store(samples, i, c_select((vi)v_lane_numbers() < count - i, c_mul(x, oscillator(spin, i)), x));
    }
}

static void spin_by(fl_split samples, int count, const uint32_t *phases) {
    for (int i = 0; i < count; i += LANES)
        c_store(samples, i, c_mul(c_load(samples, i), v_phasor(v_bits(v_load(phases + i)))));
}

static void compress(fl_split samples, int count, float saturation, float smoothness) {
    for (int i = 0; i < count; i += LANES) {
        vc x = c_load(samples, i);
        /* log(1 + e^y) = max(y, 0) + log(1 + e^-|y|), which cannot overflow. */
        vf y = smoothness * v_log(v_min(v_max(c_power(x) / saturation, v_set(1e-30F)), v_set(1e30F)));
        vf log_sum = v_max(y, v_set(0)) + v_log(1 + v_exp(v_max(v_min(y, -y), v_set(-80))));
        c_store(samples, i, c_scale(x, v_exp(log_sum * (-0.5F / smoothness))));
    }
}

/* Loads that straddle cache lines are what a filter waits for. So taps 4 q + r are summed for each r from the same
 * loads, four samples apart, and the four sums are shifted together afterwards. `count` is FILTER_CHUNK at most. */
enum { FILTER_CHUNK = 256, PHASES = 4, USUAL_TAPS = 24 };

INLINE void filter_in_phases(const float *in, const float *taps, int length, int count, float *out) {
    _Alignas(64) float parts[PHASES][FILTER_CHUNK + LANES];
    in -= PHASES - 1;
    for (int i = 0; i < count + PHASES - 1; i += LANES) {
        vf sums[PHASES] = {0};
#pragma GCC unroll 8
        for (int t = 0; t < length; t += PHASES) {
            const vf x = v_load(&in[i - t]);
#pragma GCC unroll 4
            for (int r = 0; r < PHASES; r++)
                sums[r] = v_fma(v_set(taps[t + r]), x, sums[r]);
        }
#pragma GCC unroll 4
        for (int r = 0; r < PHASES; r++)
            v_store(&parts[r][i], sums[r]);
    }
    for (int i = 0; i < count; i += LANES)
        v_store(out + i, (v_load(&parts[0][i + 3]) + v_load(&parts[1][i + 2])) +
                             (v_load(&parts[2][i + 1]) + v_load(&parts[3][i])));
}

static void filter(const float *in, const float *taps, int length, int count, float *out) {
    if (LANES > PHASES && length == USUAL_TAPS) { /* a fractional delay, whose taps can then stay in registers */
        for (int done = 0; done < count; done += FILTER_CHUNK)
            filter_in_phases(in + done, taps, USUAL_TAPS, FL_MIN(FILTER_CHUNK, count - done), out + done);
        return;
    }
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

INLINE void mix_terms(const fl_split *inputs, const fl_cf *gains, const fl_cf *slopes, int terms, int first, int count,
                      fl_split out) {
    for (int i = 0; i < count; i += WAYS * LANES) {
        vc sums[WAYS];
        vf times[WAYS];
#pragma GCC unroll 4
        for (int way = 0; way < WAYS; way++) {
            sums[way] = c_zero();
            times[way] = CONVERT((vi)v_lane_numbers() + (first + i + way * LANES), vf);
        }
        for (int t = 0; t < terms; t++) {
#pragma GCC unroll 4
            for (int way = 0; way < WAYS; way++) {
                vc gain = c_set(gains[t]);
                if (slopes) {
                    vc slope = c_set(slopes[t]);
                    gain = (vc){v_fma(slope.re, times[way], gain.re), v_fma(slope.im, times[way], gain.im)};
                }
                sums[way] = c_fma(gain, c_load(inputs[t], i + way * LANES), sums[way]);
            }
        }
#pragma GCC unroll 4
        for (int way = 0; way < WAYS; way++)
            c_store(out, i + way * LANES, sums[way]);
    }
}

static void mix(const fl_split *inputs, const fl_cf *gains, const fl_cf *slopes, int terms, int first, int count,
                fl_split out) {
    if (slopes)
        mix_terms(inputs, gains, slopes, terms, first, count, out);
    else
        mix_terms(inputs, gains, NULL, terms, first, count, out);
}
