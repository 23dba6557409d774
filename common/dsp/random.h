/* Counter-based random streams: a value depends on the seed, purpose, user and position alone. */
#pragma once

#include "common/dsp/kernels.h"

/* These numbers are part of what a seed means. Add to the end. */
typedef enum {
    FL_RANDOM_PAYLOAD = 1,
    FL_RANDOM_NOISE,
    FL_RANDOM_FADING,
    FL_RANDOM_FEEDBACK,
    FL_RANDOM_FEEDBACK_BITS,
    FL_RANDOM_CODEBOOK,
    FL_RANDOM_DIRECT_PATH,
    FL_RANDOM_PHASE_NOISE,
} fl_purpose;

static inline fl_stream fl_stream_for(uint64_t seed, fl_purpose purpose, int user) {
    return (fl_stream){{(uint32_t)seed, (uint32_t)(seed >> 32), purpose, (uint32_t)user}, {0, 0}};
}

/* An independent stream for an antenna, a frame or the like. */
static inline fl_stream fl_substream(fl_stream stream, uint64_t number) {
    stream.substream[0] = (uint32_t)number;
    stream.substream[1] = (uint32_t)(number >> 32);
    return stream;
}

/* Reads a stream a word at a time. Starts as {.stream = ...}. */
typedef struct {
    fl_stream stream;
    uint64_t position;
    uint32_t words[FL_RANDOM_BLOCK_WORDS];
} fl_rng;

/* Uniform, strictly between 0 and 1. */
static inline double fl_rng_uniform(fl_rng *rng) {
    if (rng->position % FL_RANDOM_BLOCK_WORDS == 0)
        fl_dsp()->random_words(&rng->stream, rng->position / FL_RANDOM_BLOCK_WORDS, 1, rng->words);
    return (rng->words[rng->position++ % FL_RANDOM_BLOCK_WORDS] + 0.5) * 0x1p-32;
}
