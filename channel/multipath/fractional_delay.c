#include "channel/multipath/fractional_delay.h"

#include <lapacke.h>

#include "common/base/basics.h"

enum { POINTS = 100, INNER_POINTS = 80, ROUNDS = 100 };

#define OUTER_WEIGHT 0.1

/* Weighted least squares (Laakso et al. 1996) over frequencies f from 0 to half a cycle a sample. The real taps h
 * minimise the sum of w(f) |sum over a of h[a] exp(-j 2 pi f a) - D(f)|^2, with D(f) = exp(-j 2 pi f delay). In the
 * outer band D has unit gain and takes its phase from the last round's response, so only the gain is held there. */
bool fl_delay_design(double fraction, float taps[FL_DELAY_TAPS], fl_error *error) {
    fl_cd basis[POINTS][FL_DELAY_TAPS], target[POINTS];
    double normal[FL_DELAY_TAPS][FL_DELAY_TAPS] = {{0}}, weights[POINTS];
    for (int i = 0; i < POINTS; i++) {
        const double frequency = (i + 0.5) / (2 * POINTS),
                     outer = fmax(i + 0.5 - INNER_POINTS, 0) / (POINTS - INNER_POINTS);
        weights[i] = i < INNER_POINTS ? 1 : OUTER_WEIGHT;
        target[i] = fl_phasor(remainder(fraction, 1) * pow(outer, 3) / 2 - frequency * (FL_DELAY_LATENCY + fraction));
        for (int a = 0; a < FL_DELAY_TAPS; a++) {
            basis[i][a] = fl_phasor(-frequency * a);
            for (int b = 0; b <= a; b++)
                normal[b][a] += weights[i] * creal(basis[i][a] * conj(basis[i][b]));
        }
    }
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', FL_DELAY_TAPS, &normal[0][0], FL_DELAY_TAPS) != 0)
        return fl_fail(error, "LAPACK could not design a delay filter");
    double solution[FL_DELAY_TAPS];
    for (int round = 0; round < ROUNDS; round++) {
        for (int a = 0; a < FL_DELAY_TAPS; a++) {
            solution[a] = 0;
            for (int i = 0; i < POINTS; i++)
                solution[a] += weights[i] * creal(conj(basis[i][a]) * target[i]);
        }
        LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'L', FL_DELAY_TAPS, 1, &normal[0][0], FL_DELAY_TAPS, solution,
                            FL_DELAY_TAPS);
        for (int i = INNER_POINTS; i < POINTS; i++) {
            fl_cd response = 0;
            for (int a = 0; a < FL_DELAY_TAPS; a++)
                response += basis[i][a] * solution[a];
            target[i] = response / sqrt(fl_power(response));
        }
    }
    for (int a = 0; a < FL_DELAY_TAPS; a++)
        taps[a] = (float)solution[a];
    return true;
}
