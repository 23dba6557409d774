#include "rx/estimation/precoder_estimator.h"

#include "common/dsp/kernels.h"

enum { MOST_BUNDLES = 512, SEARCH_PERIOD = 16 };

/* The least regularisation, as a share of the mean diagonal, for single precision to be enough. */
#define LEAST_REGULARISATION 1e-4F

struct fl_precoder_estimator {
    int most_bundles;
    uint64_t frames;
    int groups, bundles; /* the last hint, and the number of bundles chosen for it; 0 takes the pilots as they are */

    fl_matrices channel, piloted; /* borrowed, for one run */
    double noise;
    fl_band band;

    fl_matrices precoders, correction; /* F' and C, for each subcarrier */
    fl_matrices step, fitted;          /* shaped like those two */
    fl_matrices gram, matched, solved; /* for each bundle: tx by tx, and two of tx by streams */
    fl_matrices adjoint, outer;        /* for each subcarrier: H^H and H H^H */
    fl_split lanes;
    float *added; /* the regularisation of each lane */
};

fl_precoder_estimator *fl_precoder_estimator_create(fl_arena *arena, const fl_layout *layout, fl_error *error) {
    const fl_layout *l = layout;
    const int bundles = FL_MIN(l->used / 2, MOST_BUNDLES);
    fl_precoder_estimator *p = fl_arena_object(arena, sizeof *p, error);
    if (!p)
        return NULL;
    *p = (fl_precoder_estimator){
        .most_bundles = bundles,
        .precoders = fl_matrices_create(arena, l->tx, l->streams, l->used),
        .correction = fl_matrices_create(arena, l->rx, l->streams, l->used),
        .step = fl_matrices_create(arena, l->tx, l->streams, l->used),
        .fitted = fl_matrices_create(arena, l->rx, l->streams, l->used),
        .gram = fl_matrices_create(arena, l->tx, l->tx, bundles),
        .matched = fl_matrices_create(arena, l->tx, l->streams, bundles),
        .solved = fl_matrices_create(arena, l->tx, l->streams, bundles),
        .adjoint = fl_matrices_create(arena, l->tx, l->rx, l->used),
        .outer = fl_matrices_create(arena, l->rx, l->rx, l->used),
        .lanes = fl_split_create(arena, l->used),
        .added = FL_NEW(arena, float, l->used),
    };
    return fl_arena_ok(arena, error) ? p : NULL;
}

static void clear_lanes(fl_split lanes, int count) {
    memset(lanes.re, 0, (size_t)fl_round_up(count, FL_PAD) * sizeof(float));
    memset(lanes.im, 0, (size_t)fl_round_up(count, FL_PAD) * sizeof(float));
}

/* One step of Gauss-Jordan elimination in place, on every lane. A Hermitian matrix has real pivots. */
static void eliminate(fl_matrices a, int pivot, fl_split scratch) {
    for (int k = 0; k < a.count; k++) {
        scratch.re[k] = 1 / fmaxf(fl_re(a, pivot, pivot)[k], 1e-18F);
        fl_put(a, pivot, pivot, k, 1);
    }
    for (int column = 0; column < a.columns; column++)
        for (int k = 0; k < a.count; k++)
            fl_put(a, pivot, column, k, fl_get(a, pivot, column, k) * scratch.re[k]);
    for (int row = 0; row < a.rows; row++) {
        if (row == pivot)
            continue;
        fl_split_copy(fl_planes(a, row, pivot), fl_round_up(a.count, FL_PAD), scratch);
        clear_lanes(fl_planes(a, row, pivot), a.count);
        for (int column = 0; column < a.columns; column++)
            fl_dsp()->add_product(scratch, fl_planes(a, pivot, column), 0, -1, a.count, fl_planes(a, row, column));
    }
}

/* Replaces each Hermitian A by (A + lambda I)^-1. Lambda is the pilots' noise over the power expected of an entry of F
 * in the directions that H sees, of which there are min(rx, tx). */
static void invert_regularised(const fl_precoder_estimator *p, fl_matrices a) {
    const float lambda = (float)p->noise * (float)(p->piloted.columns * FL_MIN(p->channel.rows, p->channel.columns));
    for (int k = 0; k < a.count; k++) {
        float trace = 0;
        for (int i = 0; i < a.rows; i++)
            trace += fl_re(a, i, i)[k];
        p->added[k] = fmaxf(lambda, LEAST_REGULARISATION * trace / (float)a.rows);
        for (int i = 0; i < a.rows; i++)
            fl_re(a, i, i)[k] += p->added[k];
    }
    for (int pivot = 0; pivot < a.rows; pivot++)
        eliminate(a, pivot, p->lanes);
}

static int bundle_start(const fl_precoder_estimator *p, int bundles, int bundle) {
    return p->band.first + fl_group_start((fl_groups){.count = bundles, .used = p->band.groups.used}, bundle);
}

/* Entry (row, column) of H^H b, summed over each bundle. */
static void sum_over_bundles(const fl_precoder_estimator *p, fl_matrices b, int row, int column, fl_matrices out) {
    fl_dsp()->correlate(fl_columns(b, column, 1), fl_columns(p->channel, row, 1), p->lanes);
    for (int bundle = 0, k = p->band.first; bundle < out.count; bundle++) {
        float re = 0, im = 0;
        for (const int end = bundle_start(p, out.count, bundle + 1); k < end; k++) {
            re += p->lanes.re[k];
            im += p->lanes.im[k];
        }
        fl_put(out, row, column, bundle, CMPLXF(re, im));
    }
}

static fl_matrices first_lanes(fl_matrices m, int count) {
    m.count = count;
    m.stride = FL_MIN(fl_stride(count), m.stride);
    fl_clear(m);
    return m;
}

/* Regularised least squares for one precoder in each bundle, with sums over its subcarriers:
 *   A = sum H^H H,  F' = (A + lambda I)^-1 sum H^H G_ls
 * Returns those inverses. */
static fl_matrices fit_bundles(const fl_precoder_estimator *p, int bundles) {
    const fl_matrices gram = first_lanes(p->gram, bundles), matched = first_lanes(p->matched, bundles),
                      solved = first_lanes(p->solved, bundles);
    for (int row = 0; row < gram.rows; row++) {
        for (int column = 0; column <= row; column++) {
            sum_over_bundles(p, p->channel, row, column, gram);
            for (int bundle = 0; bundle < bundles; bundle++)
                fl_put(gram, column, row, bundle, conjf(fl_get(gram, row, column, bundle)));
        }
        for (int column = 0; column < matched.columns; column++)
            sum_over_bundles(p, p->piloted, row, column, matched);
    }
    invert_regularised(p, gram);
    fl_dsp()->multiply(gram, matched, solved);
    for (int bundle = 0; bundle < bundles; bundle++) {
        const int start = bundle_start(p, bundles, bundle), end = bundle_start(p, bundles, bundle + 1);
        for (int plane = 0; plane < 2 * solved.rows * solved.columns; plane++)
            for (int k = start; k < end; k++)
                p->precoders.data[plane * p->precoders.stride + k] = solved.data[plane * solved.stride + bundle];
    }
    return gram;
}

/* What the fit leaves of the pilots is kept only as far as it exceeds their noise s^2: the positive-part James-Stein
 * estimator (James and Stein 1961). For a bundle with n entries, of which the fit has taken up d,
 *   d = streams (tx - lambda trace (A + lambda I)^-1)
 *   trust = max(1 - s^2 (n - d) / |G_ls - H F'|^2, 0),  C = trust (G_ls - H F')
 * Returns the expected error energy, which is the sum of s^2 (d + trust (n - d)). */
static double estimate_in_bundles(const fl_precoder_estimator *p, int bundles) {
    const fl_matrices c = p->correction;
    fl_clear(p->precoders);
    const fl_matrices inverses = bundles ? fit_bundles(p, bundles) : (fl_matrices){0};
    fl_dsp()->multiply(p->channel, p->precoders, p->fitted);
    fl_dsp()->blend(1, p->piloted, -1, p->fitted, c);
    fl_dsp()->correlate(c, c, p->lanes);
    double entries_lost = bundles ? 0 : c.rows * c.columns * p->band.groups.used;
    for (int bundle = 0; bundle < bundles; bundle++) {
        const int start = bundle_start(p, bundles, bundle), end = bundle_start(p, bundles, bundle + 1);
        const double entries = c.rows * c.columns * (end - start);
        double taken = 0, left = 1e-30;
        for (int i = 0; i < inverses.rows; i++)
            taken += c.columns * (1 - (double)(p->added[bundle] * fl_re(inverses, i, i)[bundle]));
        for (int k = start; k < end; k++)
            left += (double)p->lanes.re[k];
        const double trust = FL_CLAMP(1 - p->noise * (entries - taken) / left, 0, 1);
        for (int plane = 0; plane < 2 * c.rows * c.columns; plane++)
            for (int k = start; k < end; k++)
                c.data[plane * c.stride + k] *= (float)trust;
        entries_lost += taken + trust * (entries - taken);
    }
    return p->noise * entries_lost;
}

/* Tries the groups, or the whole band if there are none, and then their halves, quarters and so on. */
static int best_bundles(const fl_precoder_estimator *p) {
    const fl_groups groups = p->band.groups;
    const int most = FL_MIN(groups.used / 2, p->most_bundles);
    double least = estimate_in_bundles(p, 0);
    int best = 0;
    for (int bundles = groups.count <= most ? groups.count : 1; bundles <= most; bundles *= 2) {
        const double error = estimate_in_bundles(p, bundles);
        best = error < least ? bundles : best;
        least = fmin(error, least);
    }
    return best;
}

/* C stays as it is through the frame, while H F' follows the channel. So as much of C as H can explain is moved into
 * F', subcarrier by subcarrier:
 *   S = H^H (H H^H + lambda I)^-1 C,  F' += S,  C -= H S */
static void move_correction_into_precoders(const fl_precoder_estimator *p) {
    const fl_kernels *dsp = fl_dsp();
    fl_adjoint(p->channel, p->adjoint);
    dsp->multiply(p->channel, p->adjoint, p->outer);
    invert_regularised(p, p->outer);
    dsp->multiply(p->outer, p->correction, p->fitted);
    dsp->multiply(p->adjoint, p->fitted, p->step);
    dsp->blend(1, p->precoders, 1, p->step, p->precoders);
    dsp->multiply(p->channel, p->step, p->fitted);
    dsp->blend(1, p->correction, -1, p->fitted, p->correction);
}

double fl_precoder_estimator_run(fl_precoder_estimator *estimator, fl_matrices channel, fl_matrices piloted,
                                 double noise, fl_band band, bool varies) {
    fl_precoder_estimator *p = estimator;
    p->channel = channel;
    p->piloted = piloted;
    p->noise = noise;
    p->band = band;
    p->frames++;
    if (band.groups.count != p->groups || p->frames % SEARCH_PERIOD == 0 || (p->frames & (p->frames - 1)) == 0)
        p->bundles = best_bundles(p);
    p->groups = band.groups.count;
    const double error = estimate_in_bundles(p, p->bundles);
    if (varies)
        move_correction_into_precoders(p);
    return error / (piloted.rows * band.groups.used);
}

void fl_precoder_estimator_apply(const fl_precoder_estimator *estimator, fl_matrices channel, fl_matrices out) {
    fl_dsp()->multiply(channel, estimator->precoders, out);
    fl_dsp()->blend(1, out, 1, estimator->correction, out);
}
