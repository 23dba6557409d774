#include "rx/estimation/doppler_estimator.h"

enum { KEPT = FL_SOUNDINGS_KEPT, MOST_SHAPES = 192, CENTRES = 51 };

/* In cycles a frame. The shapes end a little beyond half a cycle, where soundings a frame apart begin to confuse one
 * spectrum with another. A narrow spectrum is not moved, since the CFO's estimate finds its centre. */
#define MOST_DOPPLER 0.57
#define LEAST_MOVED 0.05
#define CENTRE_STEP 0.02
#define CENTRE_DEVIATION 0.1 /* that is expected even of an exact CFO */

/* Fewer soundings than this fit a blurred spectrum as well as a sharp one, and the sharp shapes come first. */
enum { LEAST_FOR_BLUR = 4 };

struct fl_doppler_estimator {
    int count;
    fl_doppler_spectrum shapes[MOST_SHAPES];
    double correlations[MOST_SHAPES][KEPT];
    double cosines[KEPT][CENTRES], sines[KEPT][CENTRES];
};

static double centre_at(int number) {
    return CENTRE_STEP * (number - (CENTRES - 1) / 2.0);
}

/* The sharp shapes lie close together, because near half a cycle a filter has no room to be wider than the spectrum. */
static void add_shapes(fl_doppler_estimator *d, double blur) {
    fl_doppler_spectrum shape = {.blur = blur};
    while (shape.doppler < MOST_DOPPLER && d->count < MOST_SHAPES) {
        for (int lag = 0; lag < KEPT; lag++)
            d->correlations[d->count][lag] = fl_time_correlation(shape, lag);
        d->shapes[d->count++] = shape;
        shape.doppler += blur > 0 ? fmax(sqrt(blur) / 2, 0.03) : FL_CLAMP(shape.doppler / 2, 0.001, 0.0125);
    }
}

fl_doppler_estimator *fl_doppler_estimator_create(fl_arena *arena, fl_error *error) {
    static const double blurs[] = {0, 1e-4, 4e-4, 1.5e-3, 5e-3, 0.015, 0.04, 0.1};
    fl_doppler_estimator *d = fl_arena_object(arena, sizeof *d, error);
    if (!d)
        return NULL;
    for (int i = 0; i < FL_COUNT(blurs); i++)
        add_shapes(d, blurs[i]);
    for (int centre = 0; centre < CENTRES; centre++)
        for (int lag = 0; lag < KEPT; lag++) {
            const fl_cd rotation = fl_phasor(centre_at(centre) * lag);
            d->cosines[lag][centre] = creal(rotation);
            d->sines[lag][centre] = cimag(rotation);
        }
    return d;
}

/* Inverts the Toeplitz matrix R[i][j] = r[|i - j|] + noise I by the Levinson-Durbin recursion. With a_m the prediction
 * error filter of order m and v_m the variance of its output, R^-1 is the sum of a_m a_m^T / v_m and det R the product
 * of v_m. Fills the upper half of the zeroed `inverse`, and returns ln det R. */
static double invert(const double *r, double noise, int n, double inverse[KEPT][KEPT]) {
    double a[KEPT] = {1}, variance = r[0] + noise, determinant = variance;
    inverse[0][0] = 1 / variance;
    for (int order = 1; order < n; order++) {
        double sum = 0;
        for (int i = 0; i < order; i++)
            sum += a[i] * r[order - i];
        const double reflection = -sum / variance;
        for (int i = 0, j = order; i <= j; i++, j--) {
            const double low = a[i], high = a[j];
            a[i] = low + reflection * high;
            a[j] = high + reflection * low;
        }
        variance *= 1 - reflection * reflection;
        determinant *= variance;
        for (int i = 0; i <= order; i++) {
            const double scaled = a[order - i] / variance;
            for (int j = i; j <= order; j++)
                inverse[i][j] += scaled * a[order - j];
        }
    }
    return log(determinant);
}

/* For Gaussian soundings whose products over their power are C, the negative log-likelihood of a spectrum is
 *   ln det R + sum_ij R^-1[i][j] Re(C[i][j] exp(-j 2 pi centre (j - i)))
 * The sum is first taken along each diagonal, which leaves little to do for each centre. A Gaussian prior on the centre
 * keeps it near 0 while there are few trials. */
fl_doppler_spectrum fl_doppler_estimate(const fl_doppler_estimator *doppler, const fl_sounding_products *soundings,
                                        double trials, double power, double error, double uncertainty) {
    const int n = soundings->count;
    fl_doppler_spectrum best = {0};
    const double deviation = hypot(CENTRE_DEVIATION, uncertainty);
    const int most_steps = (int)fmin(3 * deviation / CENTRE_STEP, (CENTRES - 1) / 2.0);
    double least = HUGE_VAL, priors[CENTRES];
    for (int centre = 0; centre < CENTRES; centre++)
        priors[centre] = pow(centre_at(centre) / deviation, 2) / (2 * trials);
    for (int s = 0; s < doppler->count; s++) {
        if (doppler->shapes[s].blur > 0 && n < LEAST_FOR_BLUR)
            break;
        double inverse[KEPT][KEPT] = {{0}};
        fl_cd diagonals[KEPT] = {0};
        const double determinant = invert(doppler->correlations[s], error, n, inverse);
        for (int i = 0; i < n; i++)
            for (int j = i; j < n; j++)
                diagonals[j - i] += (i == j ? 1 : 2) * inverse[i][j] * soundings->products[i][j];
        const int reach = doppler->shapes[s].doppler < LEAST_MOVED ? 0 : most_steps;
        const int first = CENTRES / 2 - reach, last = CENTRES / 2 + reach;
        double sums[CENTRES] = {0};
        for (int lag = 0; lag < n; lag++) {
            const fl_cd diagonal = diagonals[lag] / power;
            for (int centre = first; centre <= last; centre++)
                sums[centre] +=
                    creal(diagonal) * doppler->cosines[lag][centre] + cimag(diagonal) * doppler->sines[lag][centre];
        }
        for (int centre = first; centre <= last; centre++) {
            const double cost = determinant + sums[centre] + priors[centre];
            if (cost < least) {
                least = cost;
                best = (fl_doppler_spectrum){doppler->shapes[s].doppler, doppler->shapes[s].blur, centre_at(centre)};
            }
        }
    }
    return best;
}
