#include "channel/shared_tails.h"

#include <lapacke.h>

enum { EVEN, ODD, PAIRS = FL_TAIL_PAIRS, LAST = FL_DELAY_TAPS - 1, FREQUENCIES = 96 };

/* Orthonormal, the most important last. */
typedef struct {
    double rows[2][PAIRS][PAIRS];
} shapes;

static double part_of(const fl_pulse *pulse, int parity, int t) {
    return ((double)pulse->taps[t] + (parity == EVEN ? 1 : -1) * (double)pulse->taps[LAST - t]) / 2;
}

/* The principal components of the tails' even and odd parts. */
static bool find_shapes(fl_pulse *const *pulses, int count, shapes *s) {
    *s = (shapes){0};
    for (int parity = EVEN; parity <= ODD; parity++) {
        double strengths[PAIRS], work[8 * PAIRS];
        for (int p = 0; p < count; p++)
            for (int a = 0; a < PAIRS; a++)
                for (int b = 0; b < PAIRS; b++)
                    s->rows[parity][a][b] += part_of(pulses[p], parity, a) * part_of(pulses[p], parity, b);
        if (LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'L', PAIRS, s->rows[parity][0], PAIRS, strengths, work,
                               FL_COUNT(work)) != 0)
            return false;
    }
    return true;
}

/* Writes a pulse's weights, and returns the pulse that they make. */
static fl_pulse project(const fl_pulse *pulse, const shapes *s, int rank, float *weights) {
    double taps[FL_DELAY_TAPS] = {0};
    for (int k = 0; k < 2 * rank; k++) {
        const double *shape = s->rows[k % 2][PAIRS - 1 - k / 2];
        double weight = 0;
        for (int t = 0; t < PAIRS; t++)
            weight += shape[t] * part_of(pulse, k % 2, t);
        for (int t = 0; t < PAIRS; t++) {
            taps[t] += weight * shape[t];
            taps[LAST - t] += (k % 2 == EVEN ? weight : -weight) * shape[t];
        }
        weights[k] = (float)weight;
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
        const fl_cd turn = fl_phasor(0.5 * i / FREQUENCIES);
        fl_cd apart = 0;
        for (int t = 0; t < FL_DELAY_TAPS; t++)
            apart = apart * turn + (double)(a->taps[t] - b->taps[t]);
        if (cabs(apart) > 0.95 * FL_TAILS_ERROR) /* the margin covers the peaks between these frequencies */
            return false;
    }
    return true;
}

static bool rank_fits(fl_pulse *const *pulses, int count, const shapes *s, int rank) {
    for (int p = 0; p < count; p++) {
        float weights[FL_TAIL_WEIGHTS];
        const fl_pulse made = project(pulses[p], s, rank, weights);
        if (!is_close(&made, pulses[p]))
            return false;
    }
    return true;
}

static bool rank_pays(int count, int rank) {
    return 2 * PAIRS * (1 + rank) + count * (2 * rank + 2) < count * FL_DELAY_TAPS;
}

bool fl_tails_fit(fl_pulse *const *pulses, int count, fl_shared_tails *tails) {
    shapes s;
    int rank = FL_LEAST_TAIL_RANK;
    if (!rank_pays(count, rank) || !find_shapes(pulses, count, &s))
        return false;
    while (rank <= FL_MOST_TAIL_RANK && !rank_fits(pulses, count, &s, rank))
        rank++;
    if (rank > FL_MOST_TAIL_RANK || !rank_pays(count, rank))
        return false;
    tails->rank = rank;
    for (int t = 0; t < PAIRS; t++)
        for (int k = 0; k < 2 * rank; k++)
            tails->shapes[t][k] = (float)s.rows[k % 2][PAIRS - 1 - k / 2][t];
    for (int p = 0; p < count; p++)
        *pulses[p] = project(pulses[p], &s, rank, tails->weights[p]);
    return true;
}
