#include "rx/estimation/channel_predictor.h"

#include <lapacke.h>

#include "common/dsp/kernels.h"
#include "rx/estimation/inner_product.h"

/* Soundings are summed into slots, so that a horizon is a few slots however many frames it is. The oldest TAPS slots of
 * the window are fitted to the newer ones, and the weights are then applied to the newest. */
enum { TAPS = 16, REACH = 10, WINDOW = TAPS + REACH, LEAST_FITS = 8, MEMORY_FITS = 512 };

/* A horizon, in slots. */
#define SHORTEST 2.5
#define USUAL 5.0
#define LONGEST (REACH - 2.0)

/* As a share of the diagonal. Noise regularises the equations by itself, so this need only keep those of a still,
 * noiseless channel solvable. */
#define REGULARISATION 1e-12

/* As shares of the mean power: the least that the weights must explain, and the most that a guess may have. */
#define LEAST_EXPLAINED 1e-5
#define MOST_POWER 10

struct fl_predictor {
    double horizon;
    uint64_t stride, summed;           /* frames in a slot, and in the one being filled */
    uint64_t slots;                    /* finished so far */
    fl_matrices filling, past[WINDOW]; /* the newest first */
    fl_matrices guess;
    fl_cd products[WINDOW][WINDOW];   /* past[i] times the conjugate of past[j], for i <= j */
    fl_cd covariance[WINDOW][WINDOW]; /* their running mean */
};

fl_predictor *fl_predictor_create(fl_arena *arena, fl_matrices shape, fl_error *error) {
    fl_predictor *p = fl_arena_object(arena, sizeof *p, error);
    if (!p)
        return NULL;
    for (int i = 0; i < WINDOW; i++)
        p->past[i] = fl_matrices_create(arena, shape.rows, shape.columns, shape.count);
    p->filling = fl_matrices_create(arena, shape.rows, shape.columns, shape.count);
    p->guess = fl_matrices_create(arena, shape.rows, shape.columns, shape.count);
    return fl_arena_ok(arena, error) ? p : NULL;
}

void fl_predictor_forget(fl_predictor *predictor) {
    predictor->stride = predictor->summed = predictor->slots = 0;
}

static void finish_slot(fl_predictor *p) {
    const fl_matrices spare = p->past[WINDOW - 1];
    memmove(p->past + 1, p->past, (WINDOW - 1) * sizeof *p->past);
    p->past[0] = p->filling;
    p->filling = spare;
    p->summed = 0;
    for (int i = WINDOW - 1; i > 0; i--)
        memcpy(&p->products[i][i], &p->products[i - 1][i - 1], (size_t)(WINDOW - i) * sizeof(fl_cd));
    for (int j = 0; j < WINDOW; j++)
        p->products[0][j] = fl_inner_product(p->past[0], p->past[j]);
    if (++p->slots < WINDOW)
        return;
    const double share = 1 / fmin((double)(p->slots - WINDOW + 1), MEMORY_FITS);
    for (int i = 0; i < WINDOW; i++)
        for (int j = FL_MAX(i, REACH); j < WINDOW; j++)
            p->covariance[i][j] += share * (p->products[i][j] - p->covariance[i][j]);
}

void fl_predictor_add(fl_predictor *predictor, fl_matrices sounding, double horizon) {
    fl_predictor *p = predictor;
    const double stride = (double)p->stride;
    if (p->stride == 0 || horizon > LONGEST * stride || (p->stride > 1 && horizon < SHORTEST * stride)) {
        fl_predictor_forget(p);
        p->stride = (uint64_t)fmax(round(horizon / USUAL), 1);
    }
    p->horizon = horizon;
    fl_dsp()->blend(1, sounding, p->summed ? 1.F : 0.F, p->filling, p->filling);
    if (++p->summed == p->stride)
        finish_slot(p);
}

/* Linear prediction by the covariance method (Makhoul 1975). With x_i the slot that is i slots older than slot REACH,
 * and y the one `ahead` slots newer, interpolated if that has a fraction, the weights solve the normal equations
 *   sum_j E[x_j conj(x_i)] w_j = E[y conj(x_i)],  for i and j below TAPS.
 * Returns the share of the power that they explain: sum_i w_i conj(E[y conj(x_i)]) / E|x_0|^2. */
static double fit(const fl_predictor *p, double ahead, fl_cd *weights) {
    const int whole = FL_MIN((int)ahead, REACH - 1);
    const double part = ahead - whole, power = creal(p->covariance[REACH][REACH]);
    fl_cd system[TAPS * TAPS], wanted[TAPS];
    for (int i = 0; i < TAPS; i++) {
        weights[i] = wanted[i] =
            (1 - part) * p->covariance[REACH - whole][REACH + i] + part * p->covariance[REACH - whole - 1][REACH + i];
        for (int j = 0; j <= i; j++)
            system[j * TAPS + i] = p->covariance[REACH + j][REACH + i] + (i == j ? REGULARISATION * power : 0);
    }
    if (LAPACKE_zposv_work(LAPACK_COL_MAJOR, 'L', TAPS, 1, system, TAPS, weights, TAPS) != 0)
        return 0;
    double explained = 0;
    for (int i = 0; i < TAPS; i++)
        explained += creal(weights[i] * conj(wanted[i]));
    return explained / power;
}

static void weigh(const fl_predictor *p, const fl_cd *weights, double scale, fl_matrices sum) {
    fl_clear(sum);
    for (int i = 0; i < TAPS; i++) {
        const float re = (float)(scale * creal(weights[i])), im = (float)(scale * cimag(weights[i]));
        for (int entry = 0; entry < sum.rows * sum.columns; entry++) {
            const fl_split in = fl_planes(p->past[i], entry, 0), out = fl_planes(sum, entry, 0);
            for (int k = 0; k < sum.stride; k++) {
                out.re[k] += re * in.re[k] - im * in.im[k];
                out.im[k] += re * in.im[k] + im * in.re[k];
            }
        }
    }
}

void fl_predictor_run(const fl_predictor *predictor, fl_matrices sounding) {
    const fl_predictor *p = predictor;
    if (p->slots < WINDOW + LEAST_FITS)
        return;
    const double stride = (double)p->stride, since_middle = (double)p->summed + (stride - 1) / 2; /* of the last slot */
    fl_cd weights[TAPS];
    const double explained = fit(p, (p->horizon + since_middle) / stride, weights);
    if (!(explained > LEAST_EXPLAINED))
        return;
    /* A least-squares prediction shrinks with the horizon and the channel does not, so its power is restored. */
    weigh(p, weights, 1 / (stride * sqrt(explained)), p->guess);
    /* Weights fitted to clean soundings are large, and magnify any change in the channel's statistics until refitted.
     */
    if (creal(fl_inner_product(p->guess, p->guess)) * stride * stride < MOST_POWER * creal(p->covariance[REACH][REACH]))
        fl_copy_lanes(p->guess, 0, sounding, 0, sounding.count);
}
