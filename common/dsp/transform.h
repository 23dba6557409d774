/* The plan for the kernels that go between a symbol's subcarriers and its samples in one step. FFTW wants interleaved
 * values in its own order, and these need no copies to and from that. */
#pragma once

#include "common/dsp/matrices.h"

typedef struct {
    int size; /* 0 if the kernels do not serve the size that was asked for */
    /* For the first two passes: exp(-j 2 pi k i / size) for k from 1 to 3, at i and at i rounded down to a multiple of
     * 4, for i below size / 4. */
    fl_split twiddles[2][3];
    fl_split work[2];
} fl_transform;

/* Serves powers of two from 64 up. Check the arena before use. */
fl_transform fl_transform_create(fl_arena *arena, int size);
