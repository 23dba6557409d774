/* SHORTS 16-bit integers at a time, in the width of LANES floats. With one lane these are plain C scalars. */
#pragma once

#include "common/dsp/kernels/vector.h"

#if LANES == 1
typedef int16_t vs, vs_half;
typedef uint16_t vus;
#else
typedef int16_t vs __attribute__((vector_size(4 * LANES)));
typedef int16_t vs_half __attribute__((vector_size(2 * LANES)));
typedef uint16_t vus __attribute__((vector_size(4 * LANES)));
#endif

enum { SHORTS = LANES == 1 ? 1 : 2 * LANES };

INLINE vs s_set(int x) {
    return (vs)((int16_t)x + (vs){0});
}

INLINE vs s_load(const int16_t *from) {
    vs x;
    memcpy(&x, from, sizeof x);
    return x;
}

INLINE void s_store(int16_t *to, vs x) {
    memcpy(to, &x, sizeof x);
}

/* x < y ? a : b */
INLINE vs s_if_less(vs x, vs y, vs a, vs b) {
#if LANES == 16
    return (vs)_mm512_mask_blend_epi16(_mm512_cmplt_epi16_mask((__m512i)x, (__m512i)y), (__m512i)b, (__m512i)a);
#elif LANES == 1
    return (vs)(x < y ? a : b);
#else
    return b ^ ((a ^ b) & (x < y));
#endif
}

INLINE vs s_min(vs a, vs b) {
#if LANES == 16
    return (vs)_mm512_min_epi16((__m512i)a, (__m512i)b);
#elif LANES == 8
    return (vs)_mm256_min_epi16((__m256i)a, (__m256i)b);
#else
    return s_if_less(a, b, a, b);
#endif
}

INLINE vs s_max(vs a, vs b) {
#if LANES == 16
    return (vs)_mm512_max_epi16((__m512i)a, (__m512i)b);
#elif LANES == 8
    return (vs)_mm256_max_epi16((__m256i)a, (__m256i)b);
#else
    return s_if_less(a, b, b, a);
#endif
}

/* Negates the lanes in which `signs` is negative. */
INLINE vs s_flip(vs x, vs signs) {
    const vs negative = (vs)(signs >> 15);
    return (vs)((x ^ negative) - negative);
}

INLINE vs s_abs(vs x) {
#if LANES == 16
    return (vs)_mm512_abs_epi16((__m512i)x);
#elif LANES == 8
    return (vs)_mm256_abs_epi16((__m256i)x);
#else
    return s_flip(x, x);
#endif
}

INLINE bool s_any_negative(vs x) {
#if LANES == 16
    return _mm512_movepi16_mask((__m512i)x) != 0;
#elif LANES == 1
    return x < 0;
#else
    uint64_t words[LANES / 2], all = 0;
    memcpy(words, &x, sizeof x);
    for (int i = 0; i < LANES / 2; i++)
        all |= words[i];
    return (all & UINT64_C(0x8000800080008000)) != 0;
#endif
}
