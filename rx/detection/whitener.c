#include "rx/detection/whitener.h"

enum { ORDER = FL_MAX_RX_ANTENNAS };

struct fl_whitener {
    int slots;
    bool active;
    fl_matrices filter; /* T */
    fl_matrices channels[FL_MAX_SLOTS], received, weights;
};

fl_whitener *fl_whitener_create(fl_arena *arena, fl_matrices shape, int slots, int columns, fl_error *error) {
    fl_whitener *w = fl_arena_object(arena, sizeof *w, error);
    if (!w)
        return NULL;
    *w = (fl_whitener){.slots = slots,
                       .filter = fl_matrices_create(arena, shape.rows, shape.rows, shape.count),
                       .received = fl_matrices_create(arena, shape.rows, columns, shape.count),
                       .weights = fl_matrices_create(arena, shape.columns * slots, shape.rows, shape.count)};
    for (int slot = 0; slot < slots; slot++)
        w->channels[slot] = fl_matrices_create(arena, shape.rows, shape.columns, shape.count);
    return fl_arena_ok(arena, error) ? w : NULL;
}

/* Adds scale M M^H to the lower triangle. */
static void add_covariance(fl_matrices m, int lane, double scale, fl_cd r[ORDER][ORDER]) {
    for (int column = 0; column < m.columns; column++)
        for (int i = 0; i < m.rows; i++)
            for (int j = 0; j <= i; j++)
                r[i][j] += scale * (fl_cd)fl_get(m, i, column, lane) * conj(fl_get(m, j, column, lane));
}

/* Replaces the lower triangle of I plus a covariance by its Cholesky factor, whose diagonal is at least 1. At these
 * orders a call of LAPACK for each subcarrier would cost several times as much. */
static void factorise(fl_cd r[ORDER][ORDER], int order) {
    for (int i = 0; i < order; i++)
        for (int j = 0; j <= i; j++) {
            fl_cd rest = r[i][j];
            for (int p = 0; p < j; p++)
                rest -= r[i][p] * conj(r[j][p]);
            r[i][j] = j < i ? rest / creal(r[j][j]) : sqrt(fmax(creal(rest), 1));
        }
}

static void find_filter(fl_matrices seen, fl_matrices others, fl_disturbance disturbance, fl_matrices out) {
    const int order = out.rows;
    const double noise = fmaxf(disturbance.noise, FL_LEAST_NOISE), distortion = disturbance.distortion;
    for (int k = 0; k < out.count; k++) {
        fl_cd r[ORDER][ORDER], column[ORDER]; /* R / noise, and a column of its factor's inverse */
        for (int i = 0; i < order; i++)
            for (int j = 0; j <= i; j++)
                r[i][j] = i == j;
        add_covariance(seen, k, distortion / noise, r);
        add_covariance(others, k, (1 + distortion) / noise, r);
        factorise(r, order);
        for (int j = 0; j < order; j++)
            for (int i = j; i < order; i++) {
                fl_cd rest = i == j;
                for (int p = j; p < i; p++)
                    rest -= r[i][p] * column[p];
                column[i] = rest / creal(r[i][i]);
                fl_put(out, i, j, k, (fl_cf)column[i]);
            }
    }
}

void fl_whitener_prepare(fl_whitener *whitener, fl_detection *problem, fl_matrices others, fl_disturbance disturbance) {
    fl_whitener *w = whitener;
    w->active = others.columns > 0 || disturbance.distortion > 0;
    if (!w->active)
        return;
    find_filter(problem->effective[0], others, disturbance, w->filter);
    const int slots = problem->varies ? w->slots : 1;
    for (int slot = 0; slot < slots; slot++) {
        fl_dsp()->multiply(w->filter, problem->effective[slot], w->channels[slot]);
        problem->effective[slot] = w->channels[slot];
    }
}

fl_matrices fl_whitener_apply(const fl_whitener *whitener, fl_matrices received) {
    if (!whitener->active)
        return received;
    const fl_matrices out = fl_columns(whitener->received, 0, received.columns);
    fl_dsp()->multiply(whitener->filter, received, out);
    return out;
}

fl_matrices fl_whitener_unfold(const fl_whitener *whitener, fl_matrices weights) {
    if (!whitener->active)
        return weights;
    fl_matrices out = weights;
    out.data = whitener->weights.data;
    fl_dsp()->multiply(weights, whitener->filter, out);
    return out;
}
