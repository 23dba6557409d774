/* The headers of the files that are raw samples after one: WAV and .npy. A header's size does not depend on the number
 * of samples, so it can be rewritten as the file grows. */
#pragma once

#include "common/samples/datatype.h"

enum { FL_LONGEST_HEADER = 2048 };

typedef struct {
    fl_datatype type;
    int channels;
    double sample_rate;
    bool samples_first; /* an array is indexed [sample, antenna], and not [antenna, sample] */
} fl_sample_shape;

/* Each writes the header for `count` samples a channel, and returns its size. Returns 0 and fills `error`, without
 * naming the file, if the format cannot hold them. */
size_t fl_wav_header(const fl_sample_shape *shape, uint64_t count, uint8_t bytes[FL_LONGEST_HEADER], fl_error *error);
size_t fl_npy_samples_header(const fl_sample_shape *shape, uint64_t count, uint8_t bytes[FL_LONGEST_HEADER],
                             fl_error *error);
