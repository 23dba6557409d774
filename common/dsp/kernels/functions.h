/* Elementary functions on vectors, from Taylor series on reduced ranges, good to about 2e-7. */
#pragma once

#include "common/dsp/kernels/vector.h"

#define LN2 0.69314718056F

/* Coefficients go from the highest power down. */
INLINE vf v_polynomial(vf x, const float *coefficients, int count) {
    vf sum = v_set(coefficients[0]);
#pragma GCC unroll 10
    for (int i = 1; i < count; i++)
        sum = v_fma(sum, x, v_set(coefficients[i]));
    return sum;
}

/* exp(j 2 pi phase / 2^32) */
INLINE vc v_phasor(vu phase) {
    static const float sine[] = {-1 / 39916800.F, 1.F / 362880, -1.F / 5040, 1.F / 120, -1.F / 6, 1};
    static const float cosine[] = {1 / 479001600.F, -1.F / 3628800, 1.F / 40320, -1.F / 720, 1.F / 24, -1.F / 2, 1};
    vu half_cycle = (phase + 0x40000000U) & 0x80000000U;
    vf x = CONVERT((vi)(phase - half_cycle), vf) * (float)(FL_TAU / 0x1p32);
    vf square = x * x;
    return (vc){v_from_bits(v_bits(v_polynomial(square, cosine, FL_COUNT(cosine))) ^ half_cycle),
                v_from_bits(v_bits(x * v_polynomial(square, sine, FL_COUNT(sine))) ^ half_cycle)};
}

/* The nearest whole number, for |x| < 2^22. */
INLINE vf v_round(vf x) {
    return (x + 0x1.8p23F) - 0x1.8p23F;
}

/* For positive normal x. */
INLINE vf v_log(vf x) {
    static const float series[] = {2.F / 9, 2.F / 7, 2.F / 5, 2.F / 3, 2};
    const uint32_t root_half = 0x3f3504f3;
    vi exponent = (vi)(v_bits(x) - root_half) >> 23;
    vf mantissa = v_from_bits(v_bits(x) - ((vu)exponent << 23));
    vf s = (mantissa - 1) / (mantissa + 1);
    return v_fma(CONVERT(exponent, vf), v_set(LN2), s * v_polynomial(s * s, series, FL_COUNT(series)));
}

/* For |x| < 87. */
INLINE vf v_exp(vf x) {
    static const float series[] = {1.F / 720, 1.F / 120, 1.F / 24, 1.F / 6, 1.F / 2, 1, 1};
    vf whole = v_round(x * (1 / LN2));
    vf fraction = v_polynomial(v_fma(whole, v_set(-LN2), x), series, FL_COUNT(series));
    return v_from_bits(v_bits(fraction) + ((vu)CONVERT(whole, vi) << 23));
}
