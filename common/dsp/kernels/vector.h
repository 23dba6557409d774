/* LANES floats at a time. With one lane these are plain C scalars, which define what the wider levels compute. */
#pragma once

#include <string.h>

#include "common/dsp/kernels.h"

#define INLINE static inline __attribute__((always_inline))

#if LANES == 1

typedef float vf;
typedef int32_t vi;
typedef uint32_t vu;
typedef uint8_t vb;
#define CONVERT(value, type) ((type)(value))

INLINE vf v_select(vi mask, vf a, vf b) {
    return mask ? a : b;
}
INLINE vf v_sqrt(vf x) {
    return sqrtf(x);
}
INLINE float v_sum(vf x) {
    return x;
}

#else

typedef float vf __attribute__((vector_size(4 * LANES)));
typedef int32_t vi __attribute__((vector_size(4 * LANES)));
typedef uint32_t vu __attribute__((vector_size(4 * LANES)));
typedef uint8_t vb __attribute__((vector_size(LANES)));
#define CONVERT(value, type) __builtin_convertvector(value, type)

INLINE vf v_select(vi mask, vf a, vf b) {
    return (vf)((mask & (vi)a) | (~mask & (vi)b));
}

INLINE float v_sum(vf x) {
    float parts[4] = {0};
    for (int i = 0; i < LANES; i++)
        parts[i % 4] += x[i];
    return (parts[0] + parts[2]) + (parts[1] + parts[3]);
}

#endif

/* v_min and v_max return `b` when either is NaN. */
#if LANES == 16

#include <immintrin.h>
#define EVEN 0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30
#define ODD 1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31
#define ZIP_LOW 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23
#define ZIP_HIGH 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31
#define ZIP_FOURS_LOW 0, 1, 2, 3, 16, 17, 18, 19, 4, 5, 6, 7, 20, 21, 22, 23
#define ZIP_FOURS_HIGH 8, 9, 10, 11, 24, 25, 26, 27, 12, 13, 14, 15, 28, 29, 30, 31
INLINE vf v_fma(vf a, vf b, vf c) {
    return _mm512_fmadd_ps(a, b, c);
}
INLINE vf v_sqrt(vf x) {
    return _mm512_sqrt_ps(x);
}
INLINE vf v_min(vf a, vf b) {
    return _mm512_min_ps(a, b);
}
INLINE vf v_max(vf a, vf b) {
    return _mm512_max_ps(a, b);
}
INLINE vi v_widen(vb bytes) {
    return (vi)_mm512_cvtepu8_epi32((__m128i)bytes);
}
INLINE vb v_narrow(vi words) {
    return (vb)_mm512_cvtepi32_epi8((__m512i)words);
}

#elif LANES == 8

#include <immintrin.h>
#define EVEN 0, 2, 4, 6, 8, 10, 12, 14
#define ODD 1, 3, 5, 7, 9, 11, 13, 15
#define ZIP_LOW 0, 8, 1, 9, 2, 10, 3, 11
#define ZIP_HIGH 4, 12, 5, 13, 6, 14, 7, 15
#define ZIP_FOURS_LOW 0, 1, 2, 3, 8, 9, 10, 11
#define ZIP_FOURS_HIGH 4, 5, 6, 7, 12, 13, 14, 15
INLINE vf v_fma(vf a, vf b, vf c) {
    return _mm256_fmadd_ps(a, b, c);
}
INLINE vf v_sqrt(vf x) {
    return _mm256_sqrt_ps(x);
}
INLINE vf v_min(vf a, vf b) {
    return _mm256_min_ps(a, b);
}
INLINE vf v_max(vf a, vf b) {
    return _mm256_max_ps(a, b);
}
INLINE vi v_widen(vb bytes) {
    return (vi)_mm256_cvtepu8_epi32(_mm_cvtsi64_si128((long long)bytes));
}
INLINE vb v_narrow(vi words) {
    __m128i halves =
        _mm_packus_epi32(_mm256_castsi256_si128((__m256i)words), _mm256_extracti128_si256((__m256i)words, 1));
    return (vb)_mm_cvtsi128_si64(_mm_packus_epi16(halves, halves));
}

#else

INLINE vf v_fma(vf a, vf b, vf c) {
    return a * b + c;
}
INLINE vf v_min(vf a, vf b) {
    return v_select(a < b, a, b);
}
INLINE vf v_max(vf a, vf b) {
    return v_select(a > b, a, b);
}
INLINE vi v_widen(vb bytes) {
    return CONVERT(bytes, vi);
}
INLINE vb v_narrow(vi words) {
    return CONVERT(words, vb);
}

#if LANES == 4
#define EVEN 0, 2, 4, 6
#define ODD 1, 3, 5, 7
#define ZIP_LOW 0, 4, 1, 5
#define ZIP_HIGH 2, 6, 3, 7
INLINE vf v_sqrt(vf x) {
    return (vf){sqrtf(x[0]), sqrtf(x[1]), sqrtf(x[2]), sqrtf(x[3])};
}
#endif

#endif

/* c - a b. The compiler would otherwise negate a number before it spreads it over the lanes, which is slower. */
INLINE vf v_fnma(vf a, vf b, vf c) {
#if LANES == 16
    return _mm512_fnmadd_ps(a, b, c);
#elif LANES == 8
    return _mm256_fnmadd_ps(a, b, c);
#else
    return c - a * b;
#endif
}

INLINE vf v_set(float x) {
    return x - (vf){0};
}
INLINE vu v_set_word(uint32_t x) {
    return x + (vu){0};
}

INLINE vf v_load(const void *from) {
    vf x;
    memcpy(&x, from, sizeof x);
    return x;
}

INLINE void v_store(void *to, vf x) {
    memcpy(to, &x, sizeof x);
}

INLINE vu v_bits(vf x) {
    vu bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

INLINE vf v_from_bits(vu bits) {
    return v_load(&bits);
}

INLINE vf v_abs(vf x) {
    return v_from_bits(v_bits(x) & 0x7fffffffU);
}

/* Negates the lanes in which the top bit of `signs` is set. */
INLINE vf v_flip(vf x, vu signs) {
    return v_from_bits(v_bits(x) ^ (signs & 0x80000000U));
}

/* x < y ? a : b */
INLINE vf v_if_less(vf x, vf y, vf a, vf b) {
#if LANES == 16
    return _mm512_mask_blend_ps(_mm512_cmp_ps_mask(x, y, _CMP_LT_OQ), b, a);
#elif LANES == 8
    return _mm256_blendv_ps(b, a, _mm256_cmp_ps(x, y, _CMP_LT_OQ));
#else
    return v_select(x < y, a, b);
#endif
}

/* The least lane. Each round halves the lanes that can hold it. */
INLINE float v_least(vf x) {
#if LANES == 1
    return x;
#else
#pragma GCC unroll 4
    for (int left = LANES; left > 1; left /= 2)
        x = v_min(__builtin_shufflevector(x, x, EVEN), __builtin_shufflevector(x, x, ODD));
    return x[0];
#endif
}

/* 0, 1, 2 ... */
INLINE vu v_lane_numbers(void) {
    static const uint32_t numbers[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return v_bits(v_load(numbers));
}

INLINE vi v_load_bytes(const uint8_t *from) {
    vb bytes;
    memcpy(&bytes, from, sizeof bytes);
    return v_widen(bytes);
}

INLINE void v_store_bytes(uint8_t *to, vi words) {
    vb bytes = v_narrow(words);
    memcpy(to, &bytes, sizeof bytes);
}

typedef struct {
    vf re, im;
} vc;

INLINE vc c_zero(void) {
    return (vc){v_set(0), v_set(0)};
}
INLINE vc c_set(fl_cf x) {
    return (vc){v_set(crealf(x)), v_set(cimagf(x))};
}
INLINE vc c_conj(vc a) {
    return (vc){a.re, -a.im};
}
INLINE vc c_negate(vc a) {
    return (vc){-a.re, -a.im};
}
INLINE vc c_add(vc a, vc b) {
    return (vc){a.re + b.re, a.im + b.im};
}
INLINE vc c_sub(vc a, vc b) {
    return (vc){a.re - b.re, a.im - b.im};
}
INLINE vc c_scale(vc a, vf s) {
    return (vc){a.re * s, a.im * s};
}
INLINE vc c_select(vi mask, vc a, vc b) {
    return (vc){v_select(mask, a.re, b.re), v_select(mask, a.im, b.im)};
}
INLINE vf c_power(vc a) {
    return v_fma(a.re, a.re, a.im * a.im);
}
INLINE vc c_mul(vc a, vc b) {
    return (vc){v_fma(a.re, b.re, -(a.im * b.im)), v_fma(a.re, b.im, a.im * b.re)};
}

/* a s + c */
INLINE vc c_add_scaled(vc a, vf s, vc c) {
    return (vc){v_fma(a.re, s, c.re), v_fma(a.im, s, c.im)};
}

/* a b + c */
INLINE vc c_fma(vc a, vc b, vc c) {
    return (vc){v_fnma(a.im, b.im, v_fma(a.re, b.re, c.re)), v_fma(a.im, b.re, v_fma(a.re, b.im, c.im))};
}

/* Keeps the compiler from loading a value anew at each use. */
INLINE vc c_held(vc x) {
#if LANES >= 8
    __asm__("" : "+v"(x.re), "+v"(x.im));
#endif
    return x;
}

INLINE vc c_load(fl_split from, int at) {
    return (vc){v_load(from.re + at), v_load(from.im + at)};
}

INLINE void c_store(fl_split to, int at, vc x) {
    v_store(to.re + at, x.re);
    v_store(to.im + at, x.im);
}

INLINE vc c_get(fl_matrices m, int row, int column, int lane) {
    return c_load(fl_planes(m, row, column), lane);
}

INLINE void c_put(fl_matrices m, int row, int column, int lane, vc x) {
    c_store(fl_planes(m, row, column), lane, x);
}

/* Interleaved samples, which may lie at any address. */
INLINE vc c_load_pairs(const void *from) {
    vf low = v_load(from), high = v_load((const char *)from + sizeof(vf));
#if LANES == 1
    return (vc){low, high};
#else
    return (vc){__builtin_shufflevector(low, high, EVEN), __builtin_shufflevector(low, high, ODD)};
#endif
}

INLINE void c_store_pairs(void *to, vc x) {
#if LANES > 1
    x = (vc){__builtin_shufflevector(x.re, x.im, ZIP_LOW), __builtin_shufflevector(x.re, x.im, ZIP_HIGH)};
#endif
    v_store(to, x.re);
    v_store((char *)to + sizeof(vf), x.im);
}
