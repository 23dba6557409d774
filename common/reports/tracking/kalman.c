#include "common/reports/tracking/kalman.h"

enum { N = FL_KALMAN_ORDER };

/* Run backwards, the stages grow as exp(a t), so a t goes no further back than this. */
#define MOST_BACK 2

/* P0, from the Lyapunov equation: each entry is the mean of the next in its row and the next in its column. */
static void stationary_covariance(double out[N][N]) {
    double p[N + 1][N + 1] = {{0}};
    for (int i = N - 1; i >= 0; i--)
        for (int j = N - 1; j >= 0; j--)
            p[i][j] = i == N - 1 && j == N - 1 ? 1 : (p[i + 1][j] + p[i][j + 1]) / 2;
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++)
            out[i][j] = p[i][j] / p[0][0];
}

fl_beam_filter fl_beam_filter_of(fl_doppler_moments moments, int branches, double time) {
    fl_beam_filter filter = {.moments = moments, .branches = branches, .time = time};
    stationary_covariance(filter.covariance);
    return filter;
}

/* a t, for the time t from the filter's own. */
static double decay_until(const fl_beam_filter *filter, double time) {
    return FL_TAU * filter->moments.spread * sqrt(2 * N - 3) * (time - filter->time);
}

/* Writes the first row of F, of which the others are shifts. Returns the rotation by the mean Doppler shift. */
static fl_cd transition(const fl_beam_filter *filter, double time, double row[N]) {
    const double elapsed = time - filter->time, decay = fmax(decay_until(filter, time), -MOST_BACK);
    row[0] = exp(-decay);
    for (int i = 1; i < N; i++)
        row[i] = row[i - 1] * decay / i;
    return fl_phasor(filter->moments.shift * elapsed);
}

static fl_cf moved_stage(const double row[N], fl_cd rotation, const fl_cf *state, int stage) {
    fl_cd sum = 0;
    for (int j = stage; j < N; j++)
        sum += row[j - stage] * (fl_cd)state[j];
    return (fl_cf)(rotation * sum);
}

void fl_beam_filter_advance(fl_beam_filter *filter, double time) {
    if (decay_until(filter, time) < -MOST_BACK) {
        *filter = fl_beam_filter_of(filter->moments, filter->branches, time);
        return;
    }
    double row[N], stationary[N][N], half[N][N] = {{0}};
    const fl_cd rotation = transition(filter, time, row);
    const bool back = time < filter->time;
    filter->time = time;
    for (int b = 0; b < filter->branches; b++)
        for (int i = 0; i < N; i++)
            filter->states[b][i] = moved_stage(row, rotation, filter->states[b], i);
    if (back)
        return;
    stationary_covariance(stationary);
    for (int i = 0; i < N; i++)
        for (int k = i; k < N; k++)
            for (int j = 0; j < N; j++)
                half[i][j] += row[k - i] * (filter->covariance[k][j] - stationary[k][j]);
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++) {
            filter->covariance[i][j] = stationary[i][j];
            for (int k = j; k < N; k++)
                filter->covariance[i][j] += half[i][k] * row[k - j];
        }
}

void fl_beam_filter_predict(const fl_beam_filter *filter, double time, fl_cf *coefficients) {
    double row[N];
    const fl_cd rotation = transition(filter, time, row);
    for (int b = 0; b < filter->branches; b++)
        coefficients[b] = moved_stage(row, rotation, filter->states[b], 0);
}

void fl_beam_filter_correct(fl_beam_filter *filter, const fl_cf *corrections, double left) {
    const double variance = fmax(filter->covariance[0][0], 1e-12);
    double gains[N];
    for (int i = 0; i < N; i++)
        gains[i] = i ? filter->covariance[i][0] / variance : 1;
    for (int i = 0; i < N; i++) {
        for (int b = 0; b < filter->branches; b++)
            filter->states[b][i] += (float)gains[i] * corrections[b];
        for (int j = 0; j < N; j++)
            filter->covariance[i][j] -= (1 - left) * variance * gains[i] * gains[j];
    }
}
