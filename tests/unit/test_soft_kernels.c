/* Soft bits, at every vector level, against a search of the whole constellation. */
#include "tests/support/algebra.h"

enum { ROWS = 2, COLUMNS = 9, COUNT = 53, STRIDE = 64 };

static const fl_kernels *dsp;

static fl_matrices constellation(int bits) {
    const fl_matrices points = fl_matrices_create(&arena, 1, 1, 256);
    uint8_t *widths = FL_NEW(&arena, uint8_t, points.stride), *labels = FL_NEW(&arena, uint8_t, points.stride);
    for (int i = 0; i < 1 << bits; i++) {
        widths[i] = bits;
        labels[i] = i;
    }
    fl_dsp_level(0)->map((fl_labels){widths, labels}, points);
    return points;
}

static double direct_margin(fl_matrices points, int bits, int bit, fl_cd estimate, double period) {
    double least[2] = {INFINITY, INFINITY};
    for (int label = 0; label < 1 << bits; label++) {
        fl_cd apart = estimate - fl_get(points, 0, 0, label);
        if (period > 0)
            apart = CMPLX(remainder(creal(apart), period), remainder(cimag(apart), period));
        least[label >> bit & 1] = fmin(least[label >> bit & 1], fl_power(apart));
    }
    return least[1] - least[0];
}

static void check_soft_bits(bool wraps) {
    static const uint8_t choices[] = {0, 1, 2, 4, 6, 8, 2};
    const fl_matrices estimates = random_matrices(ROWS, COLUMNS, COUNT, 1);
    uint8_t bits[ROWS * STRIDE];
    float gains[ROWS * STRIDE], periods[ROWS * STRIDE], *llr = FL_NEW(&arena, float, ROWS *COLUMNS * 8 * STRIDE);
    fl_matrices points[9];
    for (int i = 0; i < FL_COUNT(points); i++)
        points[i] = constellation(i);
    for (int i = 0; i < ROWS * STRIDE; i++) {
        bits[i] = i % STRIDE < COUNT ? choices[i % (i < 16 ? 3 : 7)] : 0;
        gains[i] = 0.5F + (float)i;
        const double width = bits[i] < 2 ? 4 : sqrt(6.0 * (1 << bits[i]) / ((1 << bits[i]) - 1));
        periods[i] = (float)(i % 5 == 0 ? 0 : i % 5 == 1 ? 1.3 * width : width);
    }
    dsp->demap(estimates, gains, bits, wraps ? periods : NULL, llr);
    for (int e = 0; e < ROWS * COLUMNS; e++)
        for (int k = 0; k < COUNT; k++) {
            const int at = e % ROWS * STRIDE + k;
            for (int b = 0; b < bits[at]; b++)
                assert_near(llr[(e * 8 + b) * STRIDE + k] / gains[at],
                            direct_margin(points[bits[at]], bits[at], b, fl_get(estimates, e % ROWS, e / ROWS, k),
                                          wraps ? periods[at] : 0),
                            1e-5);
        }
}

TEST(soft_bits_are_max_log) {
    FOR_EACH_LEVEL (dsp)
        check_soft_bits(false);
}

TEST(soft_bits_wrap_with_the_period) {
    FOR_EACH_LEVEL (dsp)
        check_soft_bits(true);
}

RUN_TESTS(CASE(soft_bits_are_max_log), CASE(soft_bits_wrap_with_the_period))
