/* Kernels on runs of samples. A sample's value never depends on its lane, so neither on where a stream is cut. */
#pragma once

#include "common/dsp/kernels/functions.h"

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

INLINE vc oscillator(fl_nco nco, int at) {
    return v_phasor(v_lane_numbers() * nco.step + (nco.phase + (uint32_t)at * nco.step));
}

static void rotate_pairs(const fl_cf *in, int count, fl_nco nco, float scale, fl_cf *out) {
    const vc steady = c_scale(oscillator(nco, 0), v_set(scale));
    for (int i = 0; i < count; i += LANES) {
        vc factor = nco.step ? c_scale(oscillator(nco, i), v_set(scale)) : steady;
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

static void rotate_planes(const fl_split *samples, int runs, int first, int count, fl_nco nco) {
    for (int i = 0; i < count; i += LANES) {
        const vc factor = oscillator(nco, i);
        for (int run = 0; run < runs; run++) {
            const vc x = c_load(samples[run], first + i), rotated = c_mul(x, factor);
            c_store(samples[run], first + i,
                    i + LANES <= count ? rotated : c_select((vi)v_lane_numbers() < count - i, rotated, x));
        }
    }
}

static void rotate_by(fl_split samples, int count, const uint32_t *phases) {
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
