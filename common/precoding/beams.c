#include "common/precoding/beams.h"

#include "common/codebook/algebra.h"
#include "common/dsp/kernels.h"
#include "common/precoding/lanes.h"

fl_beams fl_beams_create(fl_arena *arena, fl_groups groups, int rx, int tx, int streams) {
    fl_beams beams = {.groups = groups, .vectors = fl_matrices_create(arena, tx, streams, groups.count)};
    if (groups.whole && tx > FL_MAX_SMALL_ARRAY) {
        beams.solver = fl_eigensolver_create(arena, tx, &(fl_error){0});
        beams.entries = FL_NEW(arena, fl_cf, FL_MAX(groups.used / groups.count + 1, streams) * tx);
    } else {
        beams.summaries = fl_matrices_create(arena, groups.whole ? tx : rx, tx, groups.count);
    }
    return beams;
}

static void solve_group(const fl_beams *beams, fl_matrices channel, int group) {
    const int start = fl_group_start(beams->groups, group), size = fl_group_start(beams->groups, group + 1) - start;
    const int tx = channel.columns;
    for (int r = 0; r < channel.rows; r++) {
        for (int t = 0; t < tx; t++)
            fl_dsp()->join(fl_split_at(fl_planes(channel, r, t), start), size, 1, &beams->entries[t * size]);
        fl_eigensolver_add(beams->solver, beams->entries, size, size);
    }
    fl_eigensolver_solve(beams->solver, beams->vectors.columns, beams->entries);
    for (int e = 0; e < tx * beams->vectors.columns; e++)
        fl_put(beams->vectors, e % tx, e / tx, group, beams->entries[e]);
}

void fl_beams_find(const fl_beams *beams, fl_matrices channel) {
    if (beams->solver) {
        for (int g = 0; g < beams->groups.count; g++)
            solve_group(beams, channel, g);
        return;
    }
    (beams->groups.whole ? fl_group_grams : fl_gather_centres)(beams->groups, channel, beams->summaries);
    fl_dsp()->singular_vectors(beams->summaries, beams->vectors);
}

double fl_beams_gain(const fl_beams *beams, fl_matrices channel, int group, const fl_cd *matrix, int stream) {
    const fl_groups groups = beams->groups;
    const int start = groups.whole ? fl_group_start(groups, group) : fl_group_centre(groups, group),
              end = groups.whole ? fl_group_start(groups, group + 1) : start + 1;
    double energy = 1e-24;
    for (int k = start; k < end; k++)
        for (int r = 0; r < channel.rows; r++) {
            fl_cd sum = 0;
            for (int t = 0; t < channel.columns; t++)
                sum += (fl_cd)fl_get(channel, r, t, k) * matrix[t * beams->vectors.columns + stream];
            energy += fl_power(sum);
        }
    return sqrt(energy / (end - start));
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
