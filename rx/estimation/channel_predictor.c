#include "rx/estimation/channel_predictor.h"

#include "common/dsp/kernels.h"

/* Soundings are summed into slots, so that a horizon is a few slots however many frames it is. The oldest TAPS slots of
 * the window are fitted to the newer ones, and the weights are then applied to the newest. */
enum { TAPS = 16, REACH = 10, WINDOW = TAPS + REACH, LEAST_FITS = 8, MEMORY_FITS = 512 };

/* A horizon, in slots. */
#define SHORTEST 2.5
#define USUAL 5.0
#define LONGEST (REACH - 2.0)

/* Of the diagonal. Noise loads it by itself, so this need only keep a still, noiseless channel's equations solvable. */
#define LOAD 1e-12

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

/* The sum of a conj(b). What tells the future of a clean sounding lies below the rounding of single precision. */
static fl_cd product_of(fl_matrices a, fl_matrices b) {
    enum { LANES = 4 };
    double re[LANES] = {0}, im[LANES] = {0};
    for (int entry = 0; entry < a.rows * a.columns; entry++) {
        const fl_split x = fl_planes(a, entry, 0), y = fl_planes(b, entry, 0);
        for (int first = 0; first < a.count; first += LANES)
            for (int i = 0; i < LANES; i++) {
                const double xr = x.re[first + i], xi = x.im[first + i], yr = y.re[first + i], yi = y.im[first + i];
                re[i] += xr * yr + xi * yi;
                im[i] += xi * yr - xr * yi;
            }
    }
    return CMPLX(re[0] + re[1] + re[2] + re[3], im[0] + im[1] + im[2] + im[3]);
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
        p->products[0][j] = product_of(p->past[0], p->past[j]);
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

/* The normal equations, by Cholesky's factors. Returns the share of the power that the weights explain. */
static double fit(const fl_predictor *p, double ahead, fl_cd *weights) {
    const int whole = FL_MIN((int)ahead, REACH - 1);
    const double part = ahead - whole, regularisation = LOAD * creal(p->covariance[REACH][REACH]);
    fl_cd l[TAPS][TAPS];
    for (int i = 0; i < TAPS; i++) {
        weights[i] =
            (1 - part) * p->covariance[REACH - whole][REACH + i] + part * p->covariance[REACH - whole - 1][REACH + i];
        for (int j = 0; j <= i; j++) {
            fl_cd rest = p->covariance[REACH + j][REACH + i] + (i == j ? regularisation : 0);
            for (int k = 0; k < j; k++)
                rest -= l[i][k] * conj(l[j][k]);
            if (i == j && !(creal(rest) > 0))
                return 0;
            l[i][j] = i == j ? sqrt(creal(rest)) : rest / creal(l[j][j]);
            weights[i] = i == j ? weights[i] / creal(l[i][i]) : weights[i] - l[i][j] * weights[j];
        }
    }
    double explained = 0;
    for (int i = TAPS - 1; i >= 0; i--) {
        explained += fl_power(weights[i]);
        for (int j = i + 1; j < TAPS; j++)
            weights[i] -= conj(l[j][i]) * weights[j];
        weights[i] /= creal(l[i][i]);
    }
    return explained / creal(p->covariance[REACH][REACH]);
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
    /* The further ahead, the more a least-squares guess shrinks. The channel that the data meets does not. */
    weigh(p, weights, 1 / (stride * sqrt(explained)), p->guess);
    /* Weights fitted to clean soundings are large, and magnify any change in the channel's ways until they learn it. */
    if (creal(product_of(p->guess, p->guess)) * stride * stride < MOST_POWER * creal(p->covariance[REACH][REACH]))
        fl_copy_lanes(p->guess, 0, sounding, 0, sounding.count);
}
