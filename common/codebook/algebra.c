#include "common/codebook/algebra.h"

static fl_cd column_product(const fl_cd *matrix, int rows, int columns, int a, int b) {
    fl_cd sum = 0;
    for (int i = 0; i < rows; i++)
        sum += conj(matrix[i * columns + a]) * matrix[i * columns + b];
    return sum;
}

void fl_orthonormalise(fl_cd *matrix, int rows, int columns, fl_cd *r) {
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
    for (int r = 0; r < rows; r++)
        for (int c = 0; c < columns; c++) {
            fl_cd sum = 0;
            for (int i = 0; i < inner; i++)
                sum += a[r * inner + i] * b[i * columns + c];
            out[r * columns + c] = sum;
        }
}
