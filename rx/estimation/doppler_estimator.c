#include "rx/estimation/doppler_estimator.h"

#include <string.h>

enum { KEPT = FL_SOUNDINGS_KEPT, CANDIDATES = 54 };

/* The weight that a cost keeps from one sounding to the next, and the most by which it may exceed the best. The bound
 * lets a candidate return soon after the Doppler frequency has changed. */
#define MEMORY (31.0 / 32)
#define MOST_COST 100.0

struct fl_doppler_estimator {
    double candidates[CANDIDATES]; /* in cycles a frame */
    double correlations[CANDIDATES][KEPT];
    double costs[CANDIDATES]; /* negative log-likelihoods */
};

/* The candidates are close near half a cycle a frame, where a filter has no room to be wider than the spectrum. They
 * end a little beyond that, where soundings a frame apart begin to confuse one spectrum with another. */
static double candidate_after(double doppler) {
    return doppler == 0 ? 0.001 : doppler + fmin(doppler / 2, 0.0125);
}

fl_doppler_estimator *fl_doppler_estimator_create(fl_arena *arena, fl_error *error) {
    fl_doppler_estimator *d = fl_arena_object(arena, sizeof *d, error);
    if (!d)
        return NULL;
    for (int c = 0; c < CANDIDATES; c++) {
        d->candidates[c] = c ? candidate_after(d->candidates[c - 1]) : 0;
        for (int lag = 0; lag < KEPT; lag++)
            d->correlations[c][lag] = fl_jakes_correlation(d->candidates[c], lag);
    }
    return d;
}

void fl_doppler_estimator_forget(fl_doppler_estimator *doppler) {
    memset(doppler->costs, 0, sizeof doppler->costs);
}

/* The Levinson-Durbin recursion, for a process of correlation r plus white noise. Fills the prediction error filter a,
 * with a[0] = 1, and returns the variance of its output. */
static double prediction_error_filter(const double *r, double noise, int length, double *a) {
    double variance = r[0] + noise;
    a[0] = 1;
    for (int order = 1; order < length; order++) {
        double sum = 0;
        for (int i = 0; i < order; i++)
            sum += a[i] * r[order - i];
        const double reflection = -sum / variance;
        a[order] = 0;
        for (int i = 0, j = order; i <= j; i++, j--) {
            const double low = a[i], high = a[j];
            a[i] = low + reflection * high;
            a[j] = high + reflection * low;
        }
        variance *= 1 - reflection * reflection;
    }
    return variance;
}

/* Given the earlier soundings, the latest is Gaussian about a candidate's prediction, with its variance v. With a the
 * prediction error filter and G the products, the negative log-likelihood of an entry is
 *   ln v + a^T G a / (v power) */
static double cost_of(const double *correlation, const fl_sounding_products *soundings, double power, double error) {
    double a[KEPT], missed = 0;
    const double variance = prediction_error_filter(correlation, error / power, soundings->count, a);
    for (int i = 0; i < soundings->count; i++) {
        double row = a[i] * soundings->products[i][i];
        for (int j = 0; j < i; j++)
            row += 2 * a[j] * soundings->products[i][j];
        missed += a[i] * row;
    }
    return log(variance) + missed / (variance * power);
}

double fl_doppler_estimator_add(fl_doppler_estimator *doppler, const fl_sounding_products *soundings, double power,
                                double error) {
    double *costs = doppler->costs;
    int best = 0;
    for (int c = 0; c < CANDIDATES; c++) {
        costs[c] = MEMORY * costs[c] + cost_of(doppler->correlations[c], soundings, power, error);
        best = costs[c] < costs[best] ? c : best;
    }
    const double least = costs[best];
    for (int c = 0; c < CANDIDATES; c++)
        costs[c] = fmin(costs[c] - least, MOST_COST);
    return doppler->candidates[best];
}
