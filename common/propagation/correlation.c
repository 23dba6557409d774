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

static int antennas_at(const fl_scenario *s, fl_side side) {
    return side == FL_TX_SIDE ? s->link.tx_antennas : s->link.rx_antennas;
}

static bool read_given(const fl_scenario *s, fl_side side, fl_cd *matrix, fl_error *error) {
    const fl_list *list = side == FL_TX_SIDE ? &s->channel.tx_correlation : &s->channel.rx_correlation;
    const int n = antennas_at(s, side);
    const bool pairs = list->count == 2 * n * n;
    if (list->count == 0)
        return true;
    if (list->count != n * n && !pairs)
        return fl_scenario_reject(s, matrix_key(side), error,
                                  "has %d values, but %d antennas need %d real ones, or %d as real and imaginary parts",
                                  list->count, n, n * n, 2 * n * n);
    for (int i = 0; i < n * n; i++)
        matrix[i] = pairs ? CMPLX(list->values[2 * i], list->values[2 * i + 1]) : list->values[i];
    for (int a = 0; a < n; a++)
        for (int b = 0; b <= a; b++)
            if (cabs(matrix[a * n + b] - (a == b ? 1 : conj(matrix[b * n + a]))) > TOLERANCE)
                return fl_scenario_reject(s, matrix_key(side), error,
                                          "must be Hermitian with 1 on its diagonal; see row %d, column %d", a + 1,
                                          b + 1);
    return true;
}

static bool correlation_of(const fl_scenario *s, fl_side side, const fl_path *path, fl_cd *matrix, fl_error *error) {
    const int n = antennas_at(s, side);
    for (int apart = 0; apart < n; apart++) {
        const fl_cd value = apart ? modelled(s, side, path, apart, n) : 1;
        for (int b = 0; b + apart < n; b++) {
            matrix[b * n + b + apart] = conj(value);
            matrix[(b + apart) * n + b] = value;
        }
    }
    return s->channel.correlation != FL_CORRELATION_CUSTOM || read_given(s, side, matrix, error);
}

/* Adds to `mean`, which starts at 0. `one` is scratch of the same size. */
static bool mean_correlation(const fl_scenario *s, fl_side side, fl_cd *one, fl_cd *mean, fl_error *error) {
    const int n = antennas_at(s, side);
    fl_profile profile;
    if (fl_channel_model_of(s)->family->own_correlation)
        return fl_scenario_reject(
            s, "channel.profile", error,
            "has no transmit correlation for a codebook to lean on; set precoder.adaptation = none");
    if (!fl_profile_load(&profile, s, error))
        return false;
    for (const fl_path *path = profile.paths; path < profile.paths + profile.count; path++) {
        if (!correlation_of(s, side, path, one, error))
            return false;
        const double share = profile.direct < 1 ? path->power / (1 - profile.direct) : 1;
        for (int i = 0; i < n * n; i++)
            mean[i] += share * one[i];
    }
    return true;
}

/* R^(1/2) = U sqrt(L) U^H, from the eigendecomposition R = U L U^H. Overwrites the n by n `matrix` with U^H, and
 * leaves the least eigenvalue in `least`. */
static bool hermitian_root(fl_cd *matrix, int n, fl_cd *root, double *least, fl_error *error) {
    double values[FL_MAX_TX_ANTENNAS], real_work[3 * FL_MAX_TX_ANTENNAS];
    fl_cd work[2 * FL_MAX_TX_ANTENNAS];
    /* Read by columns the matrix is R's conjugate, so its eigenvectors, read by rows again, are U^H. */
    if (LAPACKE_zheev_work(LAPACK_COL_MAJOR, 'V', 'U', n, matrix, n, values, work, FL_COUNT(work), real_work) != 0)
        return fl_fail(error, "LAPACK could not factorise the antenna correlation");
    *least = values[0];
    for (int a = 0; a < n; a++)
        for (int b = 0; b < n; b++) {
            root[a * n + b] = 0;
            for (int i = 0; i < n; i++)
                root[a * n + b] += conj(matrix[i * n + a]) * sqrt(fmax(values[i], 0)) * matrix[i * n + b];
        }
    return true;
}

bool fl_correlation_root(const fl_scenario *scenario, fl_side side, const fl_path *path, fl_cd *root, fl_error *error) {
    const int n = antennas_at(scenario, side);
    fl_arena arena = {0};
    fl_cd *matrix = fl_arena_object(&arena, (size_t)(n * n) * sizeof *matrix, error);
    double least = 0;
    const bool ok = matrix &&
                    (path ? correlation_of(scenario, side, path, matrix, error)
                          : mean_correlation(scenario, side, root, matrix, error)) &&
                    hermitian_root(matrix, n, root, &least, error);
    fl_arena_release(&arena);
    return ok &&
           (least >= -TOLERANCE ||
            fl_scenario_reject(scenario, matrix_key(side), error,
                               "has the negative eigenvalue %.3g, so no antennas can have this correlation", least));
}

/* The standards add the term so that their matrices stay positive semi-definite when rounded to four digits. It sets
 * the weakest eigenvalues, and with them the error rate of four streams. */
double fl_correlation_diagonal(const fl_scenario *scenario) {
    static const struct {
        int kind, tx, rx;
        double a;
    } terms[] = {
        /* TS 36.101 B.2.3.2 and TS 38.101-4 B.2.3.1.2 */
        {FL_CORRELATION_HIGH, 4, 2, 0.00010},
        {FL_CORRELATION_HIGH, 4, 4, 0.00012},
        {FL_CORRELATION_MEDIUM, 2, 4, 0.00010},
        {FL_CORRELATION_MEDIUM, 4, 4, 0.00012},
        /* The uplink of TS 36.104 B.5.2, which is the first row transposed */
        {FL_CORRELATION_HIGH, 2, 4, 0.00010},
    };
    for (int i = 0; i < FL_COUNT(terms); i++)
        if (terms[i].kind == scenario->channel.correlation && terms[i].tx == scenario->link.tx_antennas &&
            terms[i].rx == scenario->link.rx_antennas)
            return terms[i].a;
    return 0;
}

bool fl_joint_correlation_root(const fl_scenario *scenario, fl_cd *root, fl_error *error) {
    enum { MOST_PAIRS = 4 * 4 };
    const int tx = scenario->link.tx_antennas, rx = scenario->link.rx_antennas, pairs = rx * tx;
    const double a = fl_correlation_diagonal(scenario);
    const fl_path any = {0};
    fl_cd at_tx[MOST_PAIRS], at_rx[MOST_PAIRS], matrix[MOST_PAIRS * MOST_PAIRS];
    double least = 0;
    if (!correlation_of(scenario, FL_TX_SIDE, &any, at_tx, error) ||
        !correlation_of(scenario, FL_RX_SIDE, &any, at_rx, error))
        return false;
    for (int i = 0; i < pairs; i++)
        for (int j = 0; j < pairs; j++)
            matrix[i * pairs + j] =
                (at_rx[i / tx * rx + j / tx] * at_tx[i % tx * tx + j % tx] + (i == j) * a) / (1 + a);
    return hermitian_root(matrix, pairs, root, &least, error);
}
