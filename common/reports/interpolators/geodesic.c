/* Geodesic interpolation on the unitary group (Khaled et al., equations 1 to 4). At the share t of the way from anchor
 * V_i to the next, both completed to tx by tx,
 *   V(t) = V_i M^t,  M = V_i^H V_(i+1) = A diag(exp(j 2 pi cycles)) A^H,  M^t = A diag(exp(j 2 pi cycles t)) A^H */
#include <lapacke.h>

#include "common/reports/interpolators/spans.h"

enum { ORDER = FL_MAX_SMALL_ARRAY };

/* The logarithm is cut just off -1, where structured codebooks put eigenvalues, so that rounding cannot send the two
 * ends different ways round. */
#define CUT 0.001

typedef struct {
    fl_cd left[ORDER * ORDER];  /* V_i A */
    fl_cd right[ORDER * ORDER]; /* the first columns of A^H */
    double cycles[ORDER];
} path;

static bool prepare(fl_part *part, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    fl_anchor_bases *bases = part->state = fl_arena_object(arena, sizeof *bases, error);
    if (bases)
        *bases = fl_anchor_bases_create(arena, part->precoding, scenario);
    return fl_arena_ok(arena, error);
}

static void find_path(const fl_anchor_bases *bases, int span, int streams, path *out) {
    const int tx = bases->starts.rows;
    fl_cd start[ORDER * ORDER], end[ORDER * ORDER], m[ORDER * ORDER] = {0}, a[ORDER * ORDER], values[ORDER],
                                                              work[8 * ORDER];
    double real_work[ORDER];
    int unused = 0;
    fl_lane_get(bases->starts, span, start);
    fl_lane_get(bases->ends, span, end);
    for (int e = 0; e < tx * tx; e++) /* column by column, for LAPACK */
        for (int t = 0; t < tx; t++)
            m[e] += conj(start[t * tx + e % tx]) * end[t * tx + e / tx];
    /* M is unitary, so its Schur form is diagonal. */
    LAPACKE_zgees_work(LAPACK_COL_MAJOR, 'V', 'N', NULL, tx, m, tx, &unused, values, a, tx, work, FL_COUNT(work),
                       real_work, NULL);
    for (int i = 0; i < tx; i++) {
        out->cycles[i] = remainder(carg(values[i]) / FL_TAU - CUT, 1) + CUT;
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
    const fl_anchor_bases *bases = part->state;
    const fl_precoding *p = part->precoding;
    path along = {0};
    fl_anchor_bases_update(bases, p->anchors);
    for (int k = 0; k < p->groups.used; k++) {
        fl_cd rotated[ORDER * ORDER], f[ORDER * ORDER];
        if (k == 0 || bases->spans.from[k] != bases->spans.from[k - 1])
            find_path(bases, bases->spans.from[k], p->streams, &along);
        for (int i = 0; i < p->tx; i++) {
            const fl_cd phasor = fl_phasor(along.cycles[i] * (double)bases->spans.share[k]);
            for (int s = 0; s < p->streams; s++)
                rotated[i * p->streams + s] = phasor * along.right[i * p->streams + s];
        }
        fl_product(along.left, rotated, p->tx, p->tx, p->streams, f);
        fl_lane_put(p->precoders, k, f, 1 / sqrt(p->streams));
    }
}

static const fl_read reads[] = {{.key = "precoder.alignment"}, {0}};

const fl_interpolator fl_interpolator_geodesic = {
    .name = "geodesic", .part = {.prepare = prepare, .apply = apply}, .reads = reads};
