/* Kernels that draw random numbers. */
#pragma once

#include "common/dsp/kernels/functions.h"

enum { BLOCK_COUNTERS = FL_RANDOM_BLOCK_WORDS / 4 };

INLINE void threefry_mix(vu *a, vu *b, int rotation) {
    *a += *b;
    *b = ((*b << rotation) | (*b >> (32 - rotation))) ^ *a;
}

/* The four words of each of the counters `lane` to `lane` + LANES - 1 of a block. */
INLINE void threefry(const fl_stream *stream, uint64_t block, int lane, vu x[4]) {
    static const int rotations[8][2] = {{10, 26}, {11, 21}, {13, 27}, {23, 5}, {6, 20}, {17, 11}, {25, 10}, {18, 20}};
    const uint32_t *k = stream->key;
    const uint32_t key[5] = {k[0], k[1], k[2], k[3], 0x1BD11BDAU ^ k[0] ^ k[1] ^ k[2] ^ k[3]};
    uint64_t counter = block * BLOCK_COUNTERS + (uint64_t)lane;
    x[0] = v_lane_numbers() + ((uint32_t)counter + key[0]);
    x[1] = v_set_word((uint32_t)(counter >> 32) + key[1]);
    x[2] = v_set_word(stream->substream[0] + key[2]);
    x[3] = v_set_word(stream->substream[1] + key[3]);
#pragma GCC unroll 13
    for (uint32_t round = 0; round < 13; round++) {
        threefry_mix(&x[0], &x[round % 2 ? 3 : 1], rotations[round % 8][0]);
        threefry_mix(&x[2], &x[round % 2 ? 1 : 3], rotations[round % 8][1]);
        if (round % 4 == 3) {
            uint32_t injection = round / 4 + 1;
            x[0] += key[injection % 5];
            x[1] += key[(injection + 1) % 5];
            x[2] += key[(injection + 2) % 5];
            x[3] += key[(injection + 3) % 5] + injection;
        }
    }
}

static void random_words(const fl_stream *stream, uint64_t first_block, int blocks, uint32_t *out) {
    const fl_stream own = *stream;
    for (int block = 0; block < blocks; block++, out += FL_RANDOM_BLOCK_WORDS)
        for (int lane = 0; lane < BLOCK_COUNTERS; lane += LANES) {
            vu x[4];
            threefry(&own, first_block + (uint64_t)block, lane, x);
            for (int word = 0; word < 4; word++)
                memcpy(&out[word * BLOCK_COUNTERS + lane], &x[word], sizeof(vu));
        }
}

/* Box and Muller 1958: z = deviation sqrt(-ln u) exp(j 2 pi v), with u and v uniform. u comes from 31 bits, so z
 * reaches 6.6 standard deviations of one component. */
INLINE vf log_of_uniform(vu word) {
    return v_log(v_fma(CONVERT((vi)(word >> 1), vf), v_set(0x1p-31F), v_set(0x1p-32F)));
}

static void gaussian(const fl_stream *stream, uint64_t first_block, int blocks, float deviation, fl_split out) {
    const fl_stream own = *stream;
    for (int block = 0; block < blocks; block++)
        for (int lane = 0; lane < BLOCK_COUNTERS; lane += LANES) {
            vu x[4];
            threefry(&own, first_block + (uint64_t)block, lane, x);
            int at = block * FL_RANDOM_BLOCK_SAMPLES + lane;
            c_store(out, at, (vc){v_from_bits(x[0]), v_from_bits(x[1])});
            c_store(out, at + BLOCK_COUNTERS, (vc){v_from_bits(x[2]), v_from_bits(x[3])});
        }
    /* Separate passes keep each loop short enough for the CPU to overlap its iterations. */
    const int count = blocks * FL_RANDOM_BLOCK_SAMPLES;
    for (int i = 0; i < count; i += LANES)
        v_store(out.re + i, log_of_uniform(v_bits(v_load(out.re + i))));
    for (int i = 0; i < count; i += LANES) {
        const vc drawn = c_load(out, i);
        c_store(out, i, c_scale(v_phasor(v_bits(drawn.im)), v_sqrt(v_abs(drawn.re)) * deviation));
    }
}
