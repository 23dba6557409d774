#include "common/codebook/distance.h"

#include <lapacke.h>

enum { ORDER = FL_MAX_STREAMS };

const char *fl_metric_name(int metric) {
    static const char *const names[] = {"chordal", "two-norm", "fubini-study"};
    return metric < FL_COUNT(names) ? names[metric] : NULL;
}

/* Replaces a Hermitian matrix by its eigenvectors, one a row, with the least eigenvalue first. */
static void eigenvectors(fl_cd a[ORDER][ORDER], int n, double *values) {
    if (n == 2) {
        const double half_gap = creal(a[0][0] - a[1][1]) / 2, radius = sqrt(half_gap * half_gap + fl_power(a[0][1]));
        values[0] = creal(a[0][0]) - half_gap - radius;
        values[1] = values[0] + 2 * radius;
        const double large = fabs(half_gap) + radius + 1e-100, norm = sqrt(large * large + fl_power(a[0][1]));
        const fl_cd x = (half_gap > 0 ? -a[0][1] : large) / norm, y = (half_gap > 0 ? large : -conj(a[0][1])) / norm;
        a[0][0] = x;
        a[0][1] = y;
        a[1][0] = -conj(y);
        a[1][1] = conj(x);
        return;
    }
    fl_cd work[2 * ORDER];
    double real_work[3 * ORDER];
    LAPACKE_zheev_work(LAPACK_COL_MAJOR, 'V', 'L', n, &a[0][0], ORDER, values, work, FL_COUNT(work), real_work);
    for (int i = 0; i < n; i++) /* LAPACK saw the transpose */
        for (int j = 0; j < n; j++)
            a[i][j] = conj(a[i][j]);
}

/* The measure, and its derivative by each eigenvalue. */
static double from_eigenvalues(const double *values, int n, fl_metric metric, double *slopes) {
    double sum = 0, product = 1;
    for (int i = 0; i < n; i++) {
        sum += values[i];
        product *= values[i];
        slopes[i] = metric != FL_TWO_NORM || i == 0;
        if (metric != FL_FUBINI_STUDY)
            continue;
        for (int j = 0; j < n; j++)
            slopes[i] *= j == i ? 1 : values[j];
    }
    return metric == FL_CHORDAL ? sum : metric == FL_TWO_NORM ? values[0] : product;
}

double fl_closeness(const fl_codebook *book, const fl_cd *a, const fl_cd *b, fl_metric metric, fl_cd *gradient) {
    const int n = book->streams;
    fl_cd m[ORDER][ORDER], vectors[ORDER][ORDER];
    double values[ORDER] = {0}, slopes[ORDER];
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) {
            m[i][j] = 0;
            for (int t = 0; t < book->tx; t++)
                m[i][j] += conj(a[t * n + i]) * b[t * n + j];
        }
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) {
            vectors[i][j] = 0;
            for (int k = 0; k < n; k++)
                vectors[i][j] += conj(m[k][i]) * m[k][j];
        }
    eigenvectors(vectors, n, values);
    const double closeness = from_eigenvalues(values, n, metric, slopes);
    if (!gradient)
        return fmax(closeness, 0);
    for (int e = 0; e < n; e++) /* 2 M times the sum of slope v v^H */
        for (int i = 0; i < n; i++) {
            fl_cd image = 0;
            for (int k = 0; k < n; k++)
                image += m[i][k] * vectors[e][k];
            for (int j = 0; j < n; j++)
                gradient[i * n + j] = (e ? gradient[i * n + j] : 0) + 2 * slopes[e] * image * conj(vectors[e][j]);
        }
    return fmax(closeness, 0);
}

double fl_codebook_distance(const fl_codebook *book, fl_metric metric) {
    double closest = 0;
    for (int i = 1; i < book->size; i++)
        for (int j = 0; j < i; j++)
            closest = fmax(closest, fl_closeness(book, fl_codeword(book, i), fl_codeword(book, j), metric, NULL));
    if (book->size < 2)
        return HUGE_VAL;
    if (metric == FL_FUBINI_STUDY)
        return acos(sqrt(fmin(closest, 1)));
    return sqrt(fmax((metric == FL_CHORDAL ? book->streams : 1) - closest, 0));
}
