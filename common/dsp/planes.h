/* Several runs of samples of one length, for the kernels that sum a list of them. */
#pragma once

#include "common/dsp/matrices.h"

/* Zeroed. `lanes` is a multiple of FL_BATCH if a batched kernel is to write them. Check the arena before use. */
static inline fl_split *fl_planes_create(fl_arena *arena, int count, int lanes) {
    const fl_matrices memory = fl_matrices_create(arena, count, 1, lanes);
    fl_split *planes = FL_NEW(arena, fl_split, count);
    if (!planes || !memory.data)
        return NULL;
    for (int i = 0; i < count; i++)
        planes[i] = fl_planes(memory, i, 0);
    return planes;
}
