#include "common/propagation/correlation.h"

#include <lapacke.h>

#include "common/propagation/model.h"

#define RADIANS (FL_TAU / 360)

/* A matrix typed with three decimals passes. */
#define TOLERANCE 2e-3

static const char *matrix_key(fl_side side) {
    return side == FL_TX_SIDE ? "channel.tx_correlation" : "channel.rx_correlation";
}

bool fl_is_correlated(const fl_scenario *scenario) {
    const int kind = scenario->channel.correlation;
    if (kind == FL_CORRELATION_PROFILE)
        return fl_channel_model_of(scenario)->family->indoor;
    return kind != FL_CORRELATION_NONE && kind != FL_CORRELATION_LOW;
}

/* The correlation of two elements d = `distance` wavelengths apart (Erceg et al. 2004), by the midpoint rule:
 *   E[exp(j 2 pi d sin(mean + x))],  where x lies within 180 degrees, with a density of exp(-sqrt(2) |x| / spread) */
static fl_cd laplacian_correlation(fl_angles angles, double distance) {
    const int steps = 720 + (int)(50 * fabs(distance));
    fl_cd sum = 0;
    double total = 0;
    for (int i = 0; i < 2 * steps; i++) {
        const double off = 180 * (i + 0.5 - steps) / steps, weight = exp(-sqrt(2) * fabs(off) / angles.spread);
        sum += weight * fl_phasor(distance * sin((angles.mean + off) * RADIANS));
        total += weight;
    }
    return sum / total;
}

/* Entry (apart, 0) of a model in which only the elements' distance matters. */
static fl_cd modelled(const fl_scenario *s, fl_side side, const fl_path *path, int apart, int order) {
    const bool tx = side == FL_TX_SIDE;
    const double distance = apart * (tx ? s->channel.tx_spacing_wavelengths : s->channel.rx_spacing_wavelengths);
    const double exponent = pow((double)apart / (order - 1), 2);
    switch (s->channel.correlation) {
    case FL_CORRELATION_BESSEL: /* Fu et al. 2008, equation 37 */
        return j0(FL_TAU * distance * (tx ? s->channel.angle_spread_deg * RADIANS : 1));
    case FL_CORRELATION_MEDIUM: /* TS 36.101, B.2.3.1: a^((apart / (order - 1))^2) */
        return pow(tx ? 0.3 : 0.9, exponent);
    case FL_CORRELATION_HIGH:
        return pow(0.9, exponent);
    case FL_CORRELATION_PROFILE:
        return fl_is_correlated(s) ? laplacian_correlation(tx ? path->departure : path->arrival, distance) : 0;
    default:
        return 0;
    }
}

static bool read_given(const fl_scenario *s, fl_side side, fl_square *out, fl_error *error) {
    const fl_list *list = side == FL_TX_SIDE ? &s->channel.tx_correlation : &s->channel.rx_correlation;
    const int n = out->order;
    const bool pairs = list->count == 2 * n * n;
    if (list->count && list->count != n * n && !pairs)
        return fl_scenario_reject(s, matrix_key(side), error,
                                  "has %d values, but %d antennas need %d real ones, or %d as real and imaginary parts",
                                  list->count, n, n * n, 2 * n * n);
    for (int i = 0; list->count && i < n * n; i++)
        out->at[i / n][i % n] = pairs ? CMPLX(list->values[2 * i], list->values[2 * i + 1]) : list->values[i];
    for (int a = 0; a < n; a++)
        for (int b = 0; b <= a; b++)
            if (cabs(out->at[a][b] - (a == b ? 1 : conj(out->at[b][a]))) > TOLERANCE)
                return fl_scenario_reject(s, matrix_key(side), error,
                                          "must be Hermitian with 1 on its diagonal; see row %d, column %d", a + 1,
                                          b + 1);
    return true;
}

static bool correlation_of(const fl_scenario *scenario, fl_side side, const fl_path *path, fl_square *out,
                           fl_error *error) {
    *out = (fl_square){.order = side == FL_TX_SIDE ? scenario->link.tx_antennas : scenario->link.rx_antennas};
    for (int apart = 0; apart < out->order; apart++) {
        const fl_cd value = apart ? modelled(scenario, side, path, apart, out->order) : 1;
        for (int b = 0; b + apart < out->order; b++) {
            out->at[b][b + apart] = conj(value);
            out->at[b + apart][b] = value;
        }
    }
    return scenario->channel.correlation != FL_CORRELATION_CUSTOM || read_given(scenario, side, out, error);
}

static bool mean_correlation(const fl_scenario *scenario, fl_side side, fl_square *out, fl_error *error) {
    fl_profile profile;
    if (!fl_profile_load(&profile, scenario, error))
        return false;
    *out = (fl_square){0};
    for (const fl_path *path = profile.paths; path < profile.paths + profile.count; path++) {
        fl_square one;
        if (!correlation_of(scenario, side, path, &one, error))
            return false;
        const double share = profile.direct < 1 ? path->power / (1 - profile.direct) : 1;
        out->order = one.order;
        for (int a = 0; a < one.order; a++)
            for (int b = 0; b < one.order; b++)
                out->at[a][b] += share * one.at[a][b];
    }
    return true;
}

/* R^(1/2) = U sqrt(L) U^H, from the eigendecomposition R = U L U^H. */
bool fl_correlation_root(const fl_scenario *scenario, fl_side side, const fl_path *path, fl_square *out,
                         fl_error *error) {
    fl_square vectors;
    double values[FL_MAX_ANTENNAS];
    if (path ? !correlation_of(scenario, side, path, &vectors, error)
             : !mean_correlation(scenario, side, &vectors, error))
        return false;
    const int n = vectors.order;
    if (LAPACKE_zheev(LAPACK_ROW_MAJOR, 'V', 'L', n, &vectors.at[0][0], FL_MAX_ANTENNAS, values) != 0)
        return fl_fail(error, "LAPACK could not factorise the antenna correlation");
    if (values[0] < -TOLERANCE)
        return fl_scenario_reject(scenario, matrix_key(side), error,
                                  "has the negative eigenvalue %.3g, so no antennas can have this correlation",
                                  values[0]);
    *out = (fl_square){.order = n};
    for (int a = 0; a < n; a++)
        for (int b = 0; b < n; b++)
            for (int i = 0; i < n; i++)
                out->at[a][b] += vectors.at[a][i] * sqrt(fmax(values[i], 0)) * conj(vectors.at[b][i]);
    return true;
}
