#include "common/codebook/algebra.h"

#include <cblas.h>
#include <lapacke.h>

static fl_cd column_product(const fl_cd *matrix, int rows, int columns, int a, int b) {
    fl_cd sum = 0;
    for (int i = 0; i < rows; i++)
        sum += conj(matrix[i * columns + a]) * matrix[i * columns + b];
    return sum;
}

/* LAPACK sees the transpose, whose LQ factors are the transposes of Q and R. */
void fl_orthonormalise(fl_cd *matrix, int rows, int columns) {
    fl_cd reflectors[FL_MAX_TX_ANTENNAS], work[FL_MAX_TX_ANTENNAS];
    double signs[FL_MAX_TX_ANTENNAS];
    LAPACKE_zgelq2_work(LAPACK_COL_MAJOR, columns, rows, matrix, columns, reflectors, work);
    for (int c = 0; c < columns; c++)
        signs[c] = copysign(1, creal(matrix[c * columns + c]));
    LAPACKE_zunglq_work(LAPACK_COL_MAJOR, columns, rows, columns, matrix, columns, reflectors, work, FL_COUNT(work));
    for (int i = 0; i < rows; i++)
        for (int c = 0; c < columns; c++)
            matrix[i * columns + c] *= signs[c];
}

void fl_gram_schmidt(fl_cd *matrix, int rows, int columns, fl_cd *r) {
    for (int c = 0; c < columns; c++)
        for (int p = 0; p <= c; p++) {
            fl_cd factor = column_product(matrix, rows, columns, p, c);
            if (p == c)
                factor = sqrt(creal(factor));
            for (int i = 0; i < rows; i++) {
                fl_cd *entry = &matrix[i * columns + c];
                *entry = p == c ? *entry / creal(factor) : *entry - factor * matrix[i * columns + p];
            }
            if (r)
                r[p * columns + c] = factor;
        }
}

double fl_orthonormality_error(const fl_cd *matrix, int rows, int columns) {
    double worst = 0;
    for (int a = 0; a < columns; a++)
        for (int b = 0; b <= a; b++) {
            double off = fl_power(column_product(matrix, rows, columns, a, b) - (a == b));
            worst = off > worst || isnan(off) ? off : worst;
        }
    return sqrt(worst);
}

double fl_normalise_power(fl_cd *matrix, int rows, int columns) {
    double power = 0;
    for (int i = 0; i < rows * columns; i++)
        power += fl_power(matrix[i]) / columns;
    for (int i = 0; i < rows * columns; i++)
        matrix[i] /= sqrt(power);
    return power;
}

void fl_product(const fl_cd *a, const fl_cd *b, int rows, int inner, int columns, fl_cd *out) {
    const fl_cd one = 1, zero = 0;
    cblas_zgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, columns, inner, &one, a, inner, b, columns, &zero, out,
                columns);
}
