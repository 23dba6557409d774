/* Khaled et al., equations 1 to 4: V(t) = V_i M^t, where M = V_i^H V_(i+1). */
#include <lapacke.h>

#include "common/reports/interpolators/spans.h"

enum { ORDER = FL_MAX_ANTENNAS };

/* The logarithm is cut just off -1, where structured codebooks put eigenvalues, so that rounding cannot send the two
 * ends different ways round. */
#define CUT 0.001

typedef struct {
    fl_cd left[ORDER * ORDER];  /* V_i A, where M = A diag(exp(j 2 pi cycles)) A^H */
    fl_cd right[ORDER * ORDER]; /* the first columns of A^H */
    double turns[ORDER];
} path;

static bool prepare(fl_part *part, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    fl_anchor_bases *frames = part->state = fl_arena_object(arena, sizeof *frames, error);
    if (frames)
        *frames = fl_anchor_bases_create(arena, part->precoding, scenario);
    return fl_arena_ok(arena, error);
}

static void find_path(const fl_anchor_bases *frames, int span, int streams, path *out) {
    const int tx = frames->starts.rows;
    fl_cd start[ORDER * ORDER], end[ORDER * ORDER], m[ORDER * ORDER] = {0}, a[ORDER * ORDER], values[ORDER],
                                                              work[8 * ORDER];
    double real_work[ORDER];
    int unused = 0;
    fl_lane_get(frames->starts, span, start);
    fl_lane_get(frames->ends, span, end);
    for (int e = 0; e < tx * tx; e++) /* column by column, for LAPACK */
        for (int t = 0; t < tx; t++)
            m[e] += conj(start[t * tx + e % tx]) * end[t * tx + e / tx];
    /* M is unitary, so its Schur form is diagonal. */
    LAPACKE_zgees_work(LAPACK_COL_MAJOR, 'V', 'N', NULL, tx, m, tx, &unused, values, a, tx, work, FL_COUNT(work),
                       real_work, NULL);
    for (int i = 0; i < tx; i++) {
        out->turns[i] = remainder(carg(values[i]) / FL_TAU - CUT, 1) + CUT;
        for (int t = 0; t < tx; t++) {
            out->left[t * tx + i] = 0;
            for (int j = 0; j < tx; j++)
                out->left[t * tx + i] += start[t * tx + j] * a[i * tx + j];
        }
        for (int s = 0; s < streams; s++)
            out->right[i * streams + s] = conj(a[i * tx + s]);
    }
}

static void apply(const fl_part *part, const uint8_t *payload) {
    (void)payload;
    const fl_anchor_bases *frames = part->state;
    const fl_precoding *p = part->precoding;
    path along = {0};
    fl_anchor_bases_update(frames, p->anchors);
    for (int k = 0; k < p->groups.used; k++) {
        fl_cd turned[ORDER * ORDER], f[ORDER * ORDER];
        if (k == 0 || frames->spans.from[k] != frames->spans.from[k - 1])
            find_path(frames, frames->spans.from[k], p->streams, &along);
        for (int i = 0; i < p->tx; i++) {
            const fl_cd turn = fl_phasor(along.turns[i] * (double)frames->spans.share[k]);
            for (int s = 0; s < p->streams; s++)
                turned[i * p->streams + s] = turn * along.right[i * p->streams + s];
        }
        fl_product(along.left, turned, p->tx, p->tx, p->streams, f);
        fl_lane_put(p->precoders, k, f, 1 / sqrt(p->streams));
    }
}

static const fl_read reads[] = {{.key = "precoder.alignment"}, {0}};

const fl_interpolator fl_interpolator_geodesic = {
    .name = "geodesic", .part = {.prepare = prepare, .apply = apply}, .reads = reads};
