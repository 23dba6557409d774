#include "common/precoding/beams.h"

#include "common/codebook/algebra.h"
#include "common/dsp/kernels.h"
#include "common/precoding/lanes.h"

fl_beams fl_beams_create(fl_arena *arena, fl_groups groups, int rx, int tx, int streams) {
    return (fl_beams){groups, fl_matrices_create(arena, groups.whole ? tx : rx, tx, groups.count),
                      fl_matrices_create(arena, tx, streams, groups.count)};
}

void fl_beams_find(const fl_beams *beams, fl_matrices channel) {
    (beams->groups.whole ? fl_group_grams : fl_gather_centres)(beams->groups, channel, beams->summaries);
    fl_dsp()->singular_vectors(beams->summaries, beams->vectors);
}

/* A channel of too low a rank leaves some vectors arbitrary. They are replaced by any that are orthonormal. */
void fl_beams_get(const fl_beams *beams, int group, fl_cd *matrix) {
    const int tx = beams->vectors.rows, streams = beams->vectors.columns;
    fl_lane_get(beams->vectors, group, matrix);
    if (fl_orthonormality_error(matrix, tx, streams) < 1e-4)
        return;
    for (int i = 0; i < tx * streams; i++)
        matrix[i] += 1e-6 * fl_phasor(sqrt(2) * i * i);
    fl_orthonormalise(matrix, tx, streams);
}
