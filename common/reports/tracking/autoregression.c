#include "common/reports/tracking/autoregression.h"

#include <lapacke.h>
#include <string.h>

#include "common/reports/tracking/kalman.h"

enum { MOST_STEPS = 64, LAGRANGE_POINTS = 4 };

/* Of the diagonal. Noise regularises by itself, so this need only cover the rounding of single precision. */
#define REGULARISATION 1e-11

/* A model whose output has more than this many times the power of its input has gone unstable. Its output is then
 * scaled down, and the further the more it has grown. */
#define MOST_GROWTH 3

static const fl_cf *sample_at(const fl_sample_history *h, int back) {
    return &h->ring[(h->newest - back + h->capacity) % h->capacity * h->branches];
}

void fl_ar_measure(const fl_sample_history *history, int order, int lag, fl_ar_covariance *covariance) {
    const int starts = history->count - order * lag, stride = FL_MAX(1, FL_MIN(lag, starts / 8));
    fl_cd forward[FL_AR_ORDER + 1][FL_AR_ORDER + 1] = {{0}};
    int terms = 0;
    for (int start = 0; start < starts; start += stride)
        for (int b = 0; b < history->branches; b++, terms++) {
            fl_cd x[FL_AR_ORDER + 1];
            for (int i = 0; i <= order; i++)
                x[i] = sample_at(history, start + i * lag)[b];
            for (int i = 0; i <= order; i++)
                for (int j = 0; j <= i; j++)
                    forward[i][j] += x[j] * conj(x[i]);
        }
    *covariance = (fl_ar_covariance){.order = order, .lag = lag};
    for (int i = 0; i <= order; i++)
        for (int j = 0; j <= i; j++)
            covariance->at[i][j] = (forward[i][j] + forward[order - j][order - i]) / (2 * terms);
}

void fl_ar_add(const fl_ar_covariance *part, double weight, fl_ar_covariance *sum) {
    const double power = creal(part->at[0][0]), scale = power > 0 ? weight / power : 0;
    sum->order = part->order;
    sum->lag = part->lag;
    for (int i = 0; i <= part->order; i++)
        for (int j = 0; j <= i; j++)
            sum->at[i][j] += scale * part->at[i][j];
}

/* Solves the normal equations. False if they are singular. */
static bool fit(const fl_ar_covariance *c, fl_cd weights[FL_AR_ORDER]) {
    fl_cd normal[FL_AR_ORDER][FL_AR_ORDER]; /* column by column */
    for (int i = 0; i < c->order; i++) {
        weights[i] = c->at[i + 1][0];
        for (int j = 0; j <= i; j++)
            normal[j][i] = c->at[i + 1][j + 1] * (i == j ? 1 + REGULARISATION : 1);
    }
    return LAPACKE_zposv_work(LAPACK_COL_MAJOR, 'L', c->order, 1, normal[0], FL_AR_ORDER, weights, FL_AR_ORDER) == 0;
}

/* Reads x at `place`, which has two samples after it, with the frequency `shift` taken out meanwhile. */
static fl_cd interpolate(const fl_cd *x, double place, double shift) {
    const int first = FL_MAX((int)place - 1, 0);
    fl_cd sum = 0;
    for (int i = first; i < first + LAGRANGE_POINTS; i++) {
        double weight = 1;
        for (int j = first; j < first + LAGRANGE_POINTS; j++)
            weight *= i == j ? 1 : (place - j) / (i - j);
        sum += weight * x[i] * fl_phasor(shift * (place - i));
    }
    return sum;
}

/* The variance of the error so many steps ahead, over the power: that of one step, times the energy of the start of the
 * model's impulse response. */
static double error_share(const fl_ar_covariance *c, const fl_cd *weights, double steps) {
    fl_cd response[MOST_STEPS + 1] = {1};
    double one_step = creal(c->at[0][0]), energy = fmin(steps, 1);
    for (int i = 0; i < c->order; i++)
        one_step -= creal(conj(weights[i]) * c->at[i + 1][0]);
    for (int n = 1; n < steps; n++) {
        for (int i = 0; i < FL_MIN(n, c->order); i++)
            response[n] += weights[i] * response[n - 1 - i];
        energy += fmin(steps - n, 1) * fl_power(response[n]);
    }
    return fmin(fmax(one_step * energy / creal(c->at[0][0]), 0), 1);
}

double fl_ar_extrapolate(const fl_sample_history *history, const fl_ar_covariance *covariance, double shift,
                         double ahead, fl_cf *values) {
    const int order = covariance->order, lag = covariance->lag;
    const double steps = fmin(ahead / lag, MOST_STEPS), place = order - 1 + steps;
    fl_cd weights[FL_AR_ORDER], x[FL_AR_ORDER + MOST_STEPS + LAGRANGE_POINTS], guesses[FL_MAX_BRANCHES];
    if (!order || !fit(covariance, weights)) {
        memcpy(values, sample_at(history, 0), (size_t)history->branches * sizeof *values);
        return 0;
    }
    double power = 0, known_power = 0;
    for (int b = 0; b < history->branches; b++) {
        for (int n = 0; n < order; n++) {
            x[n] = sample_at(history, (order - 1 - n) * lag)[b];
            known_power += fl_power(x[n]) / order;
        }
        for (int n = order; n < (int)place + LAGRANGE_POINTS; n++) {
            x[n] = 0;
            for (int i = 0; i < order; i++)
                x[n] += weights[i] * x[n - 1 - i];
        }
        guesses[b] = interpolate(x, place, shift * lag);
        power += fl_power(guesses[b]);
    }
    const double scale = power > MOST_GROWTH * known_power ? MOST_GROWTH * known_power / power : 1;
    for (int b = 0; b < history->branches; b++)
        values[b] = isfinite(power) ? (fl_cf)(scale * guesses[b]) : 0;
    return error_share(covariance, weights, steps);
}
