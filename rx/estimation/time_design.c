#include "rx/estimation/time_design.h"

#include <lapacke.h>

enum { KEPT = FL_SOUNDINGS_KEPT };

/* The polynomial may add this share of a sounding's errors. */
#define POLYNOMIAL_ERROR 0.01

/* Chebyshev's points. Through n of them, a polynomial misses a sinusoid that gains x radians in half the span by at
 * most 2 (x / 2)^n / n!. */
static void place_knots(const fl_layout *l, fl_time_design *d) {
    const double first = fl_middle_of(l, 0, 1), half = (fl_middle_of(l, l->preamble - 1, 1) - first) / 2;
    const double radians = FL_TAU * (d->model.spectrum.doppler + d->model.spectrum.blur) * half / l->frame_samples;
    int count = 1;
    double miss = radians;
    while (count < FL_MOST_KNOTS && miss * miss > POLYNOMIAL_ERROR * d->model.error)
        miss *= radians / 2 / ++count;
    if (d->model.spectrum.blur > 0) /* a random walk is far from a constant, however narrow its spectrum */
        count = FL_MAX(count, 2);
    d->knots.count = count;
    for (int k = 0; k < count; k++) {
        const double angle = M_PI * (k + 0.5) / count, place = first + half * (1 - cos(angle));
        d->knots.places[k] = place;
        d->shares[k] = sin(angle) * sin(M_PI / (2 * count));
        d->remaining[k] = count == 1 ? 1 : (fl_sounding_place(l) - place) / (fl_sounding_place(l) - fl_pilots_place(l));
    }
}

/* Under block fading the data meets the channel of the sounding before it, and no other. */
static void hold_previous(const fl_layout *l, fl_time_design *d) {
    for (int symbol = 0; symbol < l->sounding_symbols; symbol++)
        d->weights[symbol][0][1] = 1;
    d->variances[0] = d->covariances[0] = d->at_pilots = d->model.error;
}

static double dot(const double *a, const double *b, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* The Wiener (linear MMSE) filter in time (Hoeher et al. 1997), for the port that one symbol of the sounding measures.
 * Sounding i has it at time t_i, i frames before the latest, with errors of variance e. With r the correlation in time:
 *   R[i][j] = r(t_i - t_j)    soundings by soundings; `factor` is the Cholesky factor of R + e I
 *   c_t[i]  = r(t - t_i)
 *   w_t = (R + e I)^-1 c_t,  and the estimate at time t is the sum of w_t[i] times sounding i
 * The errors at times t and u have the covariance r(t - u) - w_t^T c_u, of which the mean over the ports is kept. */
static void design_port(const fl_layout *l, const double *factor, int symbol, fl_time_design *d) {
    const int n = d->model.soundings, knots = d->knots.count, ports = l->sounding_symbols;
    const double frame = l->frame_samples, sounded = fl_middle_of(l, l->first_sounding + symbol, 1);
    double c[FL_MOST_KNOTS + 1][KEPT], w[FL_MOST_KNOTS + 1][KEPT]; /* at the knots, and then at the pilots */
    for (int k = 0; k <= knots; k++) {
        const double place = k < knots ? d->knots.places[k] : fl_pilots_place(l);
        for (int i = 0; i < n; i++)
            w[k][i] = c[k][i] = fl_time_correlation(d->model.spectrum, (place - sounded) / frame + i);
    }
    LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'L', n, knots + 1, factor, KEPT, w[0], KEPT);
    d->at_pilots += (1 - dot(w[knots], c[knots], n)) / ports;
    for (int k = 0; k < knots; k++) {
        const double r = fl_time_correlation(d->model.spectrum, (d->knots.places[k] - fl_pilots_place(l)) / frame);
        d->variances[k] += (1 - dot(w[k], c[k], n)) / ports;
        d->covariances[k] += (r - dot(w[k], c[knots], n)) / ports;
        for (int i = 0; i < n; i++)
            d->weights[symbol][k][i] = (float)w[k][i];
    }
}

void fl_time_design_for(const fl_layout *layout, fl_time_model model, fl_time_design *design) {
    *design = (fl_time_design){.model = model};
    place_knots(layout, design);
    if (model.motion == FL_CHANNEL_REDRAWN) {
        hold_previous(layout, design);
        return;
    }
    double factor[KEPT * KEPT];
    for (int lag = 0; lag < model.soundings; lag++) {
        const double r = fl_time_correlation(model.spectrum, lag) + (lag ? 0 : model.error);
        for (int j = 0; j + lag < model.soundings; j++)
            factor[j * KEPT + j + lag] = r;
    }
    /* Only samples that are not finite can make this fail, and the weights then stay 0. */
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', model.soundings, factor, KEPT) != 0)
        return;
    for (int symbol = 0; symbol < layout->sounding_symbols; symbol++)
        design_port(layout, factor, symbol, design);
}

/* A Kalman update of every knot from the difference at the pilots. With P the covariance of the soundings' errors, p
 * the pilots' time and N their noise, the difference should have a mean square of P(p, p) + N. Any excess X is an error
 * that the model lacks, of which the share s_t remains at time t.
 *   V = P(p, p) + N + X
 *   gain_t = (P(t, p) + s_t X) / V
 *   variance_t = P(t, t) + s_t^2 X - gain_t^2 V */
double fl_time_design_gains(const fl_time_design *design, double noise, double difference, double *gains) {
    const fl_time_design *d = design;
    const double excess = fmax(difference - d->at_pilots - noise, 0), total = d->at_pilots + noise + excess;
    double mean = 0;
    for (int k = 0; k < d->knots.count; k++) {
        gains[k] = (d->covariances[k] + d->remaining[k] * excess) / total;
        mean += d->shares[k] *
                fmax(d->variances[k] + d->remaining[k] * d->remaining[k] * excess - gains[k] * gains[k] * total, 0);
    }
    return mean;
}
