#include "channel/multipath/shared_tails.h"

#include <lapacke.h>

enum { EVEN, ODD, PAIRS = FL_TAIL_PAIRS, LAST = FL_DELAY_TAPS - 1, FREQUENCIES = 96 };

/* The principal components of the tails' even and odd parts: orthonormal, the most important last. */
typedef struct {
    double rows[2][PAIRS][PAIRS], strengths[2][PAIRS];
} components;

static double part_of(const fl_pulse *pulse, int parity, int t) {
    return ((double)pulse->taps[t] + (parity == EVEN ? 1 : -1) * (double)pulse->taps[LAST - t]) / 2;
}

static bool find_components(fl_pulse *const *pulses, int count, components *c) {
    *c = (components){0};
    for (int parity = EVEN; parity <= ODD; parity++) {
        double work[8 * PAIRS];
        for (int p = 0; p < count; p++)
            for (int a = 0; a < PAIRS; a++)
                for (int b = 0; b < PAIRS; b++)
                    c->rows[parity][a][b] += part_of(pulses[p], parity, a) * part_of(pulses[p], parity, b);
        if (LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'L', PAIRS, c->rows[parity][0], PAIRS, c->strengths[parity], work,
                               FL_COUNT(work)) != 0)
            return false;
    }
    return true;
}

/* The shapes make the leading components from their values at the pivots. Least squares keeps them small where the
 * pulses are too alike to need every component. */
static bool find_shapes(const components *c, int parity, fl_shared_tails *tails) {
    enum { MOST = FL_MOST_TAIL_RANK };
    const int rank = tails->rank;
    double whole[PAIRS][MOST], at_pivots[MOST][MOST], singular_values[MOST], work[8 * PAIRS];
    for (int t = 0; t < PAIRS; t++)
        for (int i = 0; i < rank; i++)
            whole[t][i] = sqrt(fabs(c->strengths[parity][PAIRS - 1 - i])) * c->rows[parity][PAIRS - 1 - i][t];
    for (int j = 0; j < rank; j++)
        memcpy(at_pivots[j], whole[fl_tail_pivot(2 * j)], (size_t)rank * sizeof(double));
    lapack_int found = 0;
    if (LAPACKE_dgelss_work(LAPACK_COL_MAJOR, rank, rank, PAIRS, at_pivots[0], MOST, whole[0], MOST, singular_values,
                            1e-6, &found, work, FL_COUNT(work)) != 0)
        return false;
    for (int j = 0; j < rank; j++) {
        for (int t = 0; t < PAIRS; t++)
            tails->shapes[t][2 * j + parity] = (float)whole[t][j];
        for (int i = 0; i < rank; i++)
            tails->shapes[fl_tail_pivot(2 * i)][2 * j + parity] = i == j ? 1 : 0;
    }
    return true;
}

/* Tap `at` of what the leading components hold of a pulse's even or odd part. */
static double projected(const fl_pulse *pulse, const components *c, int rank, int parity, int at) {
    double sum = 0;
    for (int i = PAIRS - rank; i < PAIRS; i++)
        for (int t = 0; t < PAIRS; t++)
            sum += c->rows[parity][i][at] * c->rows[parity][i][t] * part_of(pulse, parity, t);
    return sum;
}

/* Writes a pulse's weights, and returns the pulse that they make. */
static fl_pulse weigh(const fl_pulse *pulse, const components *c, const fl_shared_tails *tails, float *weights) {
    const int rank = tails->rank;
    double taps[FL_DELAY_TAPS] = {0};
    for (int k = 0; k < 2 * rank; k++) {
        weights[k] = (float)projected(pulse, c, rank, k % 2, fl_tail_pivot(k));
        for (int t = 0; t < PAIRS; t++) {
            const double tap = (double)weights[k] * (double)tails->shapes[t][k];
            taps[t] += tap;
            taps[LAST - t] += k % 2 == EVEN ? tap : -tap;
        }
    }
    weights[2 * rank] = pulse->taps[PAIRS];
    weights[2 * rank + 1] = pulse->taps[PAIRS + 1];
    fl_pulse made = *pulse;
    for (int t = 0; t < PAIRS; t++) {
        made.taps[t] = (float)taps[t];
        made.taps[LAST - t] = (float)taps[LAST - t];
    }
    return made;
}

static bool is_close(const fl_pulse *a, const fl_pulse *b) {
    for (int i = 0; i <= FREQUENCIES; i++) {
        const fl_cd rotation = fl_phasor(0.5 * i / FREQUENCIES);
        fl_cd apart = 0;
        for (int t = 0; t < FL_DELAY_TAPS; t++)
            apart = apart * rotation + (double)(a->taps[t] - b->taps[t]);
        if (cabs(apart) > 0.95 * FL_TAILS_ERROR) /* the margin covers the peaks between these frequencies */
            return false;
    }
    return true;
}

static bool rank_fits(fl_pulse *const *pulses, int count, const components *c, fl_shared_tails *tails) {
    if (!find_shapes(c, EVEN, tails) || !find_shapes(c, ODD, tails))
        return false;
    for (int p = 0; p < count; p++) {
        const fl_pulse made = weigh(pulses[p], c, tails, tails->weights[p]);
        if (!is_close(&made, pulses[p]))
            return false;
    }
    return true;
}

static bool rank_pays(int count, int rank) {
    return 2 * PAIRS + 2 * rank * (PAIRS - rank) + count * (2 * rank + 2) < count * FL_DELAY_TAPS;
}

bool fl_tails_fit(fl_pulse *const *pulses, int count, fl_shared_tails *tails) {
    components c;
    if (!find_components(pulses, count, &c))
        return false;
    for (tails->rank = FL_LEAST_TAIL_RANK; tails->rank <= FL_MOST_TAIL_RANK && rank_pays(count, tails->rank);
         tails->rank++) {
        if (!rank_fits(pulses, count, &c, tails))
            continue;
        for (int p = 0; p < count; p++)
            *pulses[p] = weigh(pulses[p], &c, tails, tails->weights[p]);
        return true;
    }
    return false;
}
