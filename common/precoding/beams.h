/* Eigenbeams: for each group the strongest right singular vectors V of H = U S V^H at its centre, or the strongest
 * eigenvectors of its mean H^H H. */
#pragma once

#include "common/precoding/eigensolver.h"
#include "common/precoding/groups.h"

typedef struct {
    fl_groups groups;
    fl_matrices summaries; /* one lane a group: its centre's H, or its mean H^H H */
    fl_matrices vectors;
    /* For the whole groups of a large array, whose H^H H is beyond the kernels; otherwise NULL. It replaces the
     * summaries. */
    fl_eigensolver *solver;
    fl_cf *entries; /* its input, and then its output */
} fl_beams;

/* Check the arena before use. */
fl_beams fl_beams_create(fl_arena *arena, fl_groups groups, int rx, int tx, int streams);

void fl_beams_find(const fl_beams *beams, fl_matrices channel);

/* Tx by streams, row by row, strongest first. The columns are orthonormal whatever the channel's rank. */
void fl_beams_get(const fl_beams *beams, int group, fl_cd *matrix);

/* The singular value of one of those columns v: the rms of |H v| over the subcarriers that it was found from. */
double fl_beams_gain(const fl_beams *beams, fl_matrices channel, int group, const fl_cd *matrix, int stream);
