/* The kernels on subcarriers, at every vector level and for every size, against LAPACK and their definitions. */
#include "tests/support/algebra.h"

enum { COUNT = 21, STRIDE = 32 };

static const fl_kernels *dsp;

TEST(products_and_sums) {
    FOR_EACH_LEVEL (dsp)
        for (int inner = 1; inner <= FL_MAX_SMALL_ARRAY; inner++) {
            const fl_matrices a = random_matrices(3, inner, COUNT, 1), b = random_matrices(inner, 5, COUNT, 2);
            const fl_matrices out = fl_matrices_create(&arena, 3, 5, COUNT);
            dsp->multiply(a, b, out);
            dsp->blend(3, out, -1, out, out);
            for (int k = 0; k < COUNT; k++)
                assert_near(largest_difference(lane_of(out, k), scaled(product(lane_of(a, k), lane_of(b, k)), 2)), 0,
                            1e-5);
        }
}

TEST(weighted_sums_and_powers) {
    enum { LANES = 75, TERMS = 3 };
    const fl_cf *weights = random_samples(TERMS, 4);
    const fl_matrices terms[] = {random_matrices(2, 3, LANES, 1), random_matrices(2, 3, LANES, 2),
                                 random_matrices(2, 3, LANES, 3)};
    FOR_EACH_LEVEL (dsp)
        for (int count = 0; count <= TERMS; count++) {
            const fl_matrices out = random_matrices(2, 3, LANES, 5);
            float *power = FL_NEW(&arena, float, out.stride);
            dsp->combine(weights, terms, count, out);
            dsp->add_power(fl_planes(out, 1, 2), LANES, power);
            dsp->add_power(fl_planes(out, 1, 2), LANES, power);
            for (int i = 0; i < 6 * LANES; i++) {
                fl_cd sum = 0;
                for (int t = 0; t < count; t++)
                    sum += (fl_cd)weights[t] * fl_get(terms[t], i % 2, i / 2 % 3, i / 6);
                assert_near(cabs(fl_get(out, i % 2, i / 2 % 3, i / 6) - sum), 0, 1e-5);
                assert_near(power[i / 6], 2 * fl_power(fl_get(out, 1, 2, i / 6)), 1e-4);
            }
        }
}

TEST(turning_and_correlating) {
    float places[STRIDE] = {0}, re[STRIDE], im[STRIDE], sums[3];
    for (int k = 0; k < COUNT; k++)
        places[k] = (float)k / COUNT - 0.5F;
    FOR_EACH_LEVEL (dsp) {
        const fl_matrices a = random_matrices(2, 3, COUNT, 1), turned = random_matrices(2, 3, COUNT, 1);
        double expected[3] = {0}, apart = 0;
        dsp->rotate_lanes(turned, places, 0.3F, -7.5F);
        dsp->correlate(turned, a, (fl_split){re, im});
        dsp->moments(re, places, COUNT, sums);
        for (int k = 0; k < COUNT; k++) {
            const matrix gram = product(lane_of(a, k), adjoint(lane_of(a, k)));
            const fl_cd energy = gram.at[0][0] + gram.at[1][1], turn = fl_phasor(0.3 - 7.5 * places[k]);
            assert_near(cabs(CMPLX(re[k], im[k]) - energy * turn), 0, 1e-4);
            apart += creal(energy) * fl_power(turn - 1);
            for (int n = 0; n < 3; n++)
                expected[n] += re[k] * pow(places[k], n);
        }
        for (int n = 0; n < 3; n++)
            assert_near(sums[n], expected[n], 1e-4);
        assert_relative(dsp->distance(a, turned), apart, 1e-5);
    }
}

static void check_equaliser(int rx, int streams, float regularisation) {
    const fl_matrices e = random_matrices(rx, streams, COUNT, 3),
                      weights = fl_matrices_create(&arena, streams, rx, COUNT);
    dsp->equalise(e, regularisation, weights);
    for (int k = 0; k < COUNT; k++) {
        const matrix h = lane_of(e, k), errors = inverse(plus_identity(product(adjoint(h), h), regularisation));
        const matrix biased = product(errors, adjoint(h)), gains = product(biased, h), got = lane_of(weights, k);
        for (int s = 0; s < streams; s++) {
            for (int r = 0; r < rx; r++)
                assert_near(cabs(got.at[s][r] - biased.at[s][r] / gains.at[s][s]), 0,
                            1e-3 * sqrt(creal(errors.at[s][s])));
        }
    }
}

TEST(equalisers_are_zero_forcing_and_unbiased_mmse) {
    FOR_EACH_LEVEL (dsp)
        for (int rx = 1; rx <= FL_MAX_SMALL_ARRAY; rx++)
            for (int streams = 1; streams <= rx; streams++) {
                check_equaliser(rx, streams, 0);
                check_equaliser(rx, streams, 0.3F);
            }
}

/* A silent stream has a column of zeros. The other is then combined for the greatest SNR, at any signal level. */
TEST(equalisers_pass_over_a_silent_stream) {
    static const float levels[] = {1e-5F, 1, 1e11F};
    FOR_EACH_LEVEL (dsp)
        for (int i = 0; i < 2 * FL_COUNT(levels); i++) {
            const fl_matrices e = random_matrices(2, 2, COUNT, 3), weights = fl_matrices_create(&arena, 2, 2, COUNT);
            const int silent = i % 2;
            fl_clear(fl_columns(e, silent, 1));
            dsp->blend(levels[i / 2], e, 0, e, e);
            dsp->equalise(e, 0, weights);
            for (int k = 0; k < COUNT; k++)
                for (int r = 0; r < 2; r++) {
                    const double energy = fl_power(fl_get(e, 0, !silent, k)) + fl_power(fl_get(e, 1, !silent, k));
                    assert_near(cabs(fl_get(weights, !silent, r, k) * energy - conj(fl_get(e, r, !silent, k))), 0,
                                1e-5 * levels[i / 2]);
                    assert_true(fl_get(weights, silent, r, k) == 0 && fl_get(weights, silent, r, COUNT) == 0);
                }
        }
}

static void check_singular_vectors(int rx, int tx) {
    const int n = FL_MIN(rx, tx);
    const fl_matrices h = random_matrices(rx, tx, COUNT, 4), v = fl_matrices_create(&arena, tx, n, COUNT);
    dsp->singular_vectors(h, v);
    for (int k = 0; k < COUNT; k++) {
        const matrix gram = product(adjoint(lane_of(h, k)), lane_of(h, k)), vectors = lane_of(v, k);
        matrix diagonal = {.rows = n, .columns = n};
        double values[FL_MAX_SMALL_ARRAY];
        assert_near(largest_difference(product(adjoint(vectors), vectors), plus_identity(diagonal, 1)), 0, 1e-5);
        eigenvalues(gram, values);
        for (int s = 0; s < n; s++)
            diagonal.at[s][s] = values[tx - 1 - s];
        assert_near(largest_difference(product(gram, vectors), product(vectors, diagonal)), 0, 1e-4);
    }
}

TEST(singular_vectors_match_lapack) {
    FOR_EACH_LEVEL (dsp)
        for (int rx = 1; rx <= FL_MAX_SMALL_ARRAY; rx++)
            for (int tx = 1; tx <= FL_MAX_SMALL_ARRAY; tx++)
                check_singular_vectors(rx, tx);
}

/* U is the polar factor of M just if its columns are orthonormal and U^H M is Hermitian and positive. */
TEST(polar_factors_are_the_nearest_orthonormal_matrices) {
    FOR_EACH_LEVEL (dsp)
        for (int n = 1; n <= FL_MAX_SMALL_ARRAY; n++) {
            const fl_matrices m = random_matrices(FL_MIN(n + 1, 8), n, COUNT, 8),
                              u = random_matrices(m.rows, n, COUNT, 8);
            dsp->polar(u);
            for (int k = 0; k < COUNT; k++) {
                const matrix back = adjoint(lane_of(u, k)), stretch = product(back, lane_of(m, k));
                double values[FL_MAX_SMALL_ARRAY];
                eigenvalues(stretch, values);
                assert_near(largest_difference(product(back, lane_of(u, k)), identity(n)), 0, 1e-5);
                assert_true(largest_difference(stretch, adjoint(stretch)) < 1e-4 && values[0] > 0);
            }
        }
}

TEST(folding_and_adding_products) {
    float periods[STRIDE] = {0, 0.5F, 0.7F};
    FOR_EACH_LEVEL (dsp)
        for (int conjugates = 0; conjugates < 4; conjugates++) {
            const fl_matrices m = random_matrices(1, 3, COUNT, 9), before = random_matrices(1, 3, COUNT, 9);
            dsp->add_product(fl_planes(m, 0, 0), fl_planes(m, 0, 1), conjugates, -2, COUNT, fl_planes(m, 0, 2));
            dsp->fold(fl_entry(m, 0, 0), periods);
            for (int k = 0; k < COUNT; k++) {
                const fl_cd a = fl_get(before, 0, 0, k), b = fl_get(before, 0, 1, k);
                const fl_cd product =
                    (conjugates & FL_CONJUGATE_A ? conj(a) : a) * (conjugates & FL_CONJUGATE_B ? conj(b) : b);
                assert_near(cabs(fl_get(m, 0, 2, k) - fl_get(before, 0, 2, k) + 2 * product), 0, 1e-5);
                assert_near(fl_im(m, 0, 0)[k], periods[k] ? remainder(cimag(a), periods[k]) : cimag(a), 1e-6);
            }
        }
}

TEST(scores_match_lapack) {
    FOR_EACH_LEVEL (dsp)
        for (int n = 1; n <= FL_MAX_SMALL_ARRAY; n++) {
            const fl_matrices h = random_matrices(FL_MAX_SMALL_ARRAY, n, STRIDE, 5);
            const fl_hermitians g = {n, STRIDE, FL_NEW(&arena, float, n *n *STRIDE)};
            float diagonal[FL_MAX_SMALL_ARRAY * STRIDE], traces[STRIDE], logs[STRIDE], least[STRIDE];
            dsp->gram(h, g);
            dsp->inverse_diagonal(g, STRIDE, 0.1F, diagonal);
            dsp->inverse_trace(g, STRIDE, 0.1F, traces);
            dsp->log_determinant(g, STRIDE, 0.1F, logs);
            dsp->least_eigenvalue(g, STRIDE, least);
            for (int k = 0; k < STRIDE; k++) {
                const matrix gram = product(adjoint(lane_of(h, k)), lane_of(h, k)),
                             inverted = inverse(plus_identity(gram, 0.1));
                double values[FL_MAX_SMALL_ARRAY], log_sum = 0, trace = 0;
                eigenvalues(gram, values);
                for (int s = 0; s < n; s++) {
                    log_sum += log(values[s] + 0.1);
                    trace += 1 / (values[s] + 0.1);
                    assert_relative(diagonal[s * STRIDE + k], creal(inverted.at[s][s]), 1e-4);
                }
                assert_relative(traces[k], trace, 1e-4);
                assert_near(logs[k], log_sum, 1e-4);
                assert_near(least[k], values[0], 1e-4);
            }
        }
}

TEST(forms_are_a_matrix_product_and_the_least_is_kept) {
    enum { FORMS = 11 };
    FOR_EACH_LEVEL (dsp)
        for (int order = 3; order <= 4; order++) {
            const fl_hermitians in = {order, FL_PAD, (float *)random_samples(order * order * FL_PAD, 6)};
            const fl_hermitians out = {2, FORMS * FL_PAD, FL_NEW(&arena, float, 4 * FORMS * FL_PAD)};
            const float *forms = (float *)random_samples(FORMS * 4 * order * order, 7);
            float least[FL_PAD] = {0};
            int32_t index[FL_PAD] = {0};
            dsp->apply_forms(in, forms, FORMS, out);
            dsp->keep_least(out.data, FORMS, 100, least, index);
            for (int i = 0; i < 4 * FORMS * FL_PAD; i++) {
                const int lane = i % FL_PAD, form = i / FL_PAD % FORMS, output = i / FL_PAD / FORMS;
                double sum = 0;
                for (int e = 0; e < order * order; e++)
                    sum += (double)forms[(form * 4 + output) * order * order + e] * in.data[e * FL_PAD + lane];
                assert_near(out.data[i], sum, 1e-5);
                if (output == 0)
                    assert_true(index[lane] == 100 + form ? out.data[i] == least[lane] : out.data[i] > least[lane]);
            }
        }
}

TEST(the_tail_is_gaussian) {
    float in[STRIDE];
    for (int k = 0; k < STRIDE; k++)
        in[k] = 2 / (0.1F * (float)(k * k) + 1);
    FOR_EACH_LEVEL (dsp) {
        float sum[STRIDE] = {0};
        dsp->add_tail(in, STRIDE, 2, 1, sum);
        for (int k = 0; k < STRIDE; k++)
            assert_relative(sum[k], gaussian_tail(sqrt(0.1) * k), 0.003);
    }
}

static void check_constellation(int bits) {
    const int size = 1 << bits, stride = fl_stride(size);
    const fl_matrices symbols = fl_matrices_create(&arena, 1, 1, size);
    uint8_t *widths = FL_NEW(&arena, uint8_t, stride), *labels = FL_NEW(&arena, uint8_t, stride),
            *sliced = FL_NEW(&arena, uint8_t, stride);
    for (int i = 0; i < stride; i++) {
        widths[i] = i < size ? bits : 0;
        labels[i] = (uint8_t)(i | 0xff << bits);
    }
    dsp->map((fl_labels){widths, labels}, symbols);
    const double step = bits == 1 ? 2 : sqrt(6.0 / (size - 1));
    double energy = 0;
    for (int a = 0; a < size; a++) {
        energy += fl_power(fl_get(symbols, 0, 0, a)) / size;
        for (int b = 0; b < a; b++) {
            const double apart = cabsf(fl_get(symbols, 0, 0, a) - fl_get(symbols, 0, 0, b)) / step;
            assert_true(apart > 1.01 || (apart > 0.99 && __builtin_popcount(a ^ b) == 1));
        }
    }
    assert_near(energy, 1, 1e-6);
    for (int i = 0; i < size; i++)
        fl_put(symbols, 0, 0, i,
               fl_get(symbols, 0, 0, i) + (fl_cf)(0.49 * step * CMPLX(i % 2 ? 1 : -1, i % 3 ? 1 : -1)));
    dsp->slice(symbols, (fl_labels){widths, sliced});
    assert_int_equal(dsp->bit_differences(labels, sliced, stride), 0);
    sliced[stride - 1] ^= 0x15;
    assert_int_equal(dsp->bit_differences(labels, sliced, stride), 3);
}

TEST(qam_is_gray_coded_with_unit_energy) {
    FOR_EACH_LEVEL (dsp)
        for (int bits = 1; bits <= 8; bits += bits == 1 ? 1 : 2)
            check_constellation(bits);
}

RUN_TESTS(CASE(products_and_sums), CASE(weighted_sums_and_powers), CASE(turning_and_correlating),
          CASE(equalisers_are_zero_forcing_and_unbiased_mmse), CASE(equalisers_pass_over_a_silent_stream),
          CASE(singular_vectors_match_lapack), CASE(polar_factors_are_the_nearest_orthonormal_matrices),
          CASE(folding_and_adding_products), CASE(scores_match_lapack),
          CASE(forms_are_a_matrix_product_and_the_least_is_kept), CASE(the_tail_is_gaussian),
          CASE(qam_is_gray_coded_with_unit_energy))
