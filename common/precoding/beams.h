/* Eigenbeams: for each group the strongest right singular vectors V of H = U S V^H at its centre, or the strongest
 * eigenvectors of its mean H^H H. */
#pragma once

#include "common/precoding/groups.h"

typedef struct {
    fl_groups groups;
    fl_matrices summaries; /* one lane a group: its centre's H, or its mean H^H H */
    fl_matrices vectors;
} fl_beams;

/* Check the arena before use. */
fl_beams fl_beams_create(fl_arena *arena, fl_groups groups, int rx, int tx, int streams);

void fl_beams_find(const fl_beams *beams, fl_matrices channel);

/* Tx by streams, row by row, strongest first. The columns are orthonormal whatever the channel's rank. */
void fl_beams_get(const fl_beams *beams, int group, fl_cd *matrix);
