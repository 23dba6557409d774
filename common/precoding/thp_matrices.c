#include "common/precoding/thp_matrices.h"

#include <lapacke.h>
#include <string.h>

#include "common/ofdm/modulation.h"

enum { MOST_EXACT_BITS = 8 };

/* Entries lie on a sunflower spiral that fills a disc of this radius. */
#define RADIUS 1.6
#define GOLDEN_ANGLE 0.3819660112501051 /* in cycles */

double fl_modulo_period(int bits) {
    return (1 << bits / 2) * sqrt(fl_squared_distance(bits));
}

void fl_triangular_codeword(int streams, int size, int index, fl_cd *b) {
    for (int i = 0, entry = 0; i < streams; i++)
        for (int j = 0; j < streams; j++) {
            b[i * streams + j] = i == j;
            if (j >= i || index == 0)
                continue;
            /* Each entry walks the spiral at its own pace, so that they are not alike. */
            const double area = fmod((index - 0.5) / (size - 1) + entry * index * sqrt(2), 1);
            b[i * streams + j] = RADIUS / sqrt(streams - 1) * sqrt(0.1 + 0.9 * area) *
                                 fl_phasor(index * (GOLDEN_ANGLE + entry * sqrt(3)));
            entry++;
        }
}

void fl_triangular_inverse(const fl_cd *b, int streams, fl_cd *inverse) {
    memcpy(inverse, b, (size_t)(streams * streams) * sizeof *b);
    LAPACKE_ztrtri_work(LAPACK_COL_MAJOR, 'U', 'U', streams, inverse, streams); /* LAPACK sees the transpose */
}

static bool has_feedback(const fl_cd *b, int streams, int stream) {
    for (int j = 0; j < stream; j++)
        if (b[stream * streams + j] != 0)
            return true;
    return false;
}

static double wrap(double value, double period) {
    return value - period * floor(value / period + 0.5);
}

void fl_triangular_covariance(const fl_cd *b, int streams, int bits, fl_cd *covariance) {
    const int levels = 1 << bits / 2, vectors = streams * bits <= MOST_EXACT_BITS ? 1 << streams * bits : 0;
    const double period = fl_modulo_period(bits), step = period / levels;
    memset(covariance, 0, (size_t)(streams * streams) * sizeof *covariance);
    if (!vectors) {
        for (int i = 0; i < streams; i++)
            covariance[i * streams + i] = has_feedback(b, streams, i) ? period * period / 6 : 1;
        return;
    }
    for (int vector = 0; vector < vectors; vector++) {
        fl_cd x[FL_MAX_STREAMS];
        for (int i = 0; i < streams; i++) {
            const int re = vector >> i * bits & (levels - 1), im = vector >> (i * bits + bits / 2) & (levels - 1);
            x[i] = step * CMPLX(re - (levels - 1) / 2.0, im - (levels - 1) / 2.0);
            for (int j = 0; j < i; j++)
                x[i] -= b[i * streams + j] * x[j];
            x[i] = CMPLX(wrap(creal(x[i]), period), wrap(cimag(x[i]), period));
        }
        for (int e = 0; e < streams * streams; e++)
            covariance[e] += x[e / streams] * conj(x[e % streams]) / vectors;
    }
}

static void swap(double *a, double *b) {
    const double first = *a;
    *a = *b;
    *b = first;
}

/* The geometric mean decomposition (GMD; Jiang, Li and Hager 2005), from the last column back. With m the geometric
 * mean of the singular values, each step takes values a and b on either side of m, and rotates their two columns by
 *   c = sqrt((m^2 - b^2) / (a^2 - b^2)),  s = sqrt(1 - c^2)
 * That settles one diagonal entry of L at m, and leaves a b / m for the steps to come. */
void fl_gmd_rotation(const double *singular, int streams, double *p) {
    double values[FL_MAX_STREAMS] = {0}, mean = 1;
    for (int i = 0; i < streams; i++) {
        values[i] = singular[i];
        mean *= pow(singular[i], 1.0 / streams);
        for (int j = 0; j < streams; j++)
            p[i * streams + j] = i == j;
    }
    for (int k = streams - 1; k > 0; k--) {
        int partner = 0;
        for (int i = 1; i < k; i++)
            partner = (values[i] > values[partner]) == (values[k] < mean) ? i : partner;
        swap(&values[partner], &values[k - 1]);
        const double a = values[k], b = values[k - 1];
        const double share = a == b ? 1 : FL_CLAMP((mean * mean - b * b) / (a * a - b * b), 0, 1), c = sqrt(share),
                     s = sqrt(1 - share);
        for (double *row = p; row < p + streams * streams; row += streams) {
            swap(&row[partner], &row[k - 1]);
            const double last = row[k];
            row[k] = c * last + s * row[k - 1];
            row[k - 1] = c * row[k - 1] - s * last;
        }
        values[k - 1] = a * b / mean;
    }
}

double fl_sent_power(const fl_cd *f, int tx, int streams, const fl_cd *covariance) {
    double power = 0;
    for (const fl_cd *row = f; row < f + tx * streams; row += streams)
        for (int i = 0; i < streams; i++)
            for (int j = 0; j < streams; j++)
                power += creal(row[i] * covariance[i * streams + j] * conj(row[j]));
    return power;
}
