#include "channel/multipath/fractional_delay.h"

#include <lapacke.h>
#include <pthread.h>
#include <string.h>

#include "common/base/basics.h"

enum { POINTS = 100, INNER_POINTS = 80, OUTER_POINTS = POINTS - INNER_POINTS, ROUNDS = 100 };

#define OUTER_WEIGHT 0.1

/* What every design shares. A response is a real vector: the real and the imaginary part at each frequency in turn.
 * With B the matrix from taps to their response and W the weights, the taps nearest to D are (B^T W B)^-1 B^T W D. */
static struct {
    bool solved;
    double fit[2 * POINTS][FL_DELAY_TAPS];         /* that matrix, a column at a time */
    double outer[FL_DELAY_TAPS][2 * OUTER_POINTS]; /* B in the outer band, likewise */
} shared;

static double frequency_of(int point) {
    return (point + 0.5) / (2 * POINTS);
}

static void prepare(void) {
    double normal[FL_DELAY_TAPS][FL_DELAY_TAPS] = {{0}};
    for (int row = 0; row < 2 * POINTS; row++) {
        const bool outer = row >= 2 * INNER_POINTS;
        for (int a = 0; a < FL_DELAY_TAPS; a++) {
            const fl_cd phasor = fl_phasor(-frequency_of(row / 2) * a);
            const double basis = row % 2 ? cimag(phasor) : creal(phasor);
            shared.fit[row][a] = (outer ? OUTER_WEIGHT : 1) * basis;
            if (outer)
                shared.outer[a][row - 2 * INNER_POINTS] = basis;
            for (int b = 0; b <= a; b++)
                normal[b][a] += shared.fit[row][b] * basis;
        }
    }
    shared.solved = LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'L', FL_DELAY_TAPS, 2 * POINTS, normal[0], FL_DELAY_TAPS,
                                       shared.fit[0], FL_DELAY_TAPS) == 0;
}

/* Adds what `count` frequencies of the target, from `first` on, bring to the taps. */
static void add_fit(const fl_cd *target, int first, int count, double *restrict taps) {
    for (int i = first; i < first + count; i++)
        for (int a = 0; a < FL_DELAY_TAPS; a++)
            taps[a] += shared.fit[2 * i][a] * creal(target[i]) + shared.fit[2 * i + 1][a] * cimag(target[i]);
}

/* The taps' response in the outer band, at unit gain. */
static void find_outer_phases(const double *taps, fl_cd *phases) {
    double parts[2 * OUTER_POINTS] = {0};
    for (int a = 0; a < FL_DELAY_TAPS; a++)
        for (int row = 0; row < 2 * OUTER_POINTS; row++)
            parts[row] += shared.outer[a][row] * taps[a];
    for (int i = 0; i < OUTER_POINTS; i++) {
        const fl_cd response = CMPLX(parts[2 * i], parts[2 * i + 1]);
        phases[i] = response / sqrt(fl_power(response));
    }
}

/* Weighted least squares (Laakso et al. 1996) over frequencies f from 0 to half a cycle a sample. The real taps h
 * minimise the sum of w(f) |sum over a of h[a] exp(-j 2 pi f a) - D(f)|^2, with D(f) = exp(-j 2 pi f delay). In the
 * outer band D has unit gain and takes its phase from the last round's response, so only the gain is held there. */
bool fl_delay_design(double fraction, float taps[FL_DELAY_TAPS], fl_error *error) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, prepare);
    if (!shared.solved)
        return fl_fail(error, "LAPACK could not design a delay filter");
    fl_cd target[POINTS];
    for (int i = 0; i < POINTS; i++) {
        const double outer = fmax(i + 0.5 - INNER_POINTS, 0) / OUTER_POINTS;
        target[i] =
            fl_phasor(remainder(fraction, 1) * pow(outer, 3) / 2 - frequency_of(i) * (FL_DELAY_LATENCY + fraction));
    }
    double inner[FL_DELAY_TAPS] = {0}, solution[FL_DELAY_TAPS];
    add_fit(target, 0, INNER_POINTS, inner);
    for (int round = 0; round < ROUNDS; round++) {
        memcpy(solution, inner, sizeof solution);
        add_fit(target, INNER_POINTS, OUTER_POINTS, solution);
        find_outer_phases(solution, target + INNER_POINTS);
    }
    for (int a = 0; a < FL_DELAY_TAPS; a++)
        taps[a] = (float)solution[a];
    return true;
}
