/* What takes more than eight transmit antennas, against direct sums in double precision. */
#include "common/precoding/beams.h"
#include "common/precoding/selector.h"
#include "tests/support/algebra.h"

enum { COUNT = 21 };

static const fl_kernels *dsp;
static const int sizes[] = {9, 32, FL_MAX_TX_ANTENNAS};

static fl_cd product_at(fl_matrices a, fl_matrices b, int row, int column, int lane) {
    fl_cd sum = 0;
    for (int i = 0; i < a.columns; i++)
        sum += (fl_cd)fl_get(a, row, i, lane) * fl_get(b, i, column, lane);
    return sum;
}

static fl_matrices product_of(fl_matrices a, fl_matrices b) {
    const fl_matrices out = fl_matrices_create(&arena, a.rows, b.columns, a.count);
    for (int k = 0; k < a.count; k++)
        for (int e = 0; e < a.rows * b.columns; e++)
            fl_put(out, e % a.rows, e / a.rows, k, (fl_cf)product_at(a, b, e % a.rows, e / a.rows, k));
    return out;
}

static fl_matrices adjoint_of(fl_matrices m) {
    const fl_matrices out = fl_matrices_create(&arena, m.columns, m.rows, m.count);
    fl_adjoint(m, out);
    return out;
}

static void assert_identity(fl_matrices m) {
    for (int k = 0; k < m.count; k++)
        assert_near(largest_difference(lane_of(m, k), identity(m.rows)), 0, 1e-4);
}

TEST(products_have_a_long_inner_side) {
    FOR_EACH_LEVEL (dsp)
        for (int i = 0; i < FL_COUNT(sizes); i++) {
            const fl_matrices a = random_matrices(3, sizes[i], COUNT, 1), b = random_matrices(sizes[i], 5, COUNT, 2);
            const fl_matrices out = fl_matrices_create(&arena, 3, 5, COUNT);
            dsp->multiply(a, b, out);
            assert_near(dsp->distance(out, product_of(a, b)), 0, 1e-7);
        }
}

TEST(tall_matrices_are_inverted_and_made_orthonormal) {
    FOR_EACH_LEVEL (dsp)
        for (int i = 0; i < FL_COUNT(sizes); i++) {
            const fl_matrices m = random_matrices(sizes[i], 8, COUNT, 3), u = random_matrices(sizes[i], 8, COUNT, 3);
            const fl_matrices inverse = fl_matrices_create(&arena, 8, sizes[i], COUNT);
            dsp->equalise(m, 0, inverse);
            assert_identity(product_of(inverse, m));
            dsp->polar(u);
            assert_identity(product_of(adjoint_of(u), u));
            const fl_matrices stretch = product_of(adjoint_of(u), m);
            assert_near(dsp->distance(stretch, adjoint_of(stretch)), 0, 1e-5);
        }
}

/* H^H H and H H^H have the same eigenvalues, and the latter is small. */
TEST(singular_vectors_of_wide_channels_match_lapack) {
    FOR_EACH_LEVEL (dsp)
        for (int i = 0; i < FL_COUNT(sizes); i++) {
            const fl_matrices h = random_matrices(8, sizes[i], COUNT, 4),
                              v = fl_matrices_create(&arena, sizes[i], 8, COUNT);
            dsp->singular_vectors(h, v);
            assert_identity(product_of(adjoint_of(v), v));
            const fl_matrices e = product_of(h, v), gains = product_of(adjoint_of(e), e),
                              gram = product_of(h, adjoint_of(h));
            for (int k = 0; k < COUNT; k++) {
                double values[8];
                eigenvalues(lane_of(gram, k), values);
                for (int s = 0; s < 8; s++)
                    assert_near(crealf(fl_get(gains, s, s, k)), values[7 - s], 2e-3);
            }
        }
}

/* A group's subcarriers, stacked, are one channel with the same H^H H. */
TEST(the_beams_of_a_whole_group_are_those_of_its_stacked_channels) {
    enum { TX = 40, RX = 2, GROUPS = 3, SIZE = 4 };
    const fl_matrices h = random_matrices(RX, TX, GROUPS * SIZE, 5),
                      stacked = fl_matrices_create(&arena, RX * SIZE, TX, GROUPS),
                      expected = fl_matrices_create(&arena, TX, 2, GROUPS);
    for (int k = 0; k < GROUPS * SIZE; k++)
        for (int pair = 0; pair < RX * TX; pair++)
            fl_put(stacked, k % SIZE * RX + pair % RX, pair / RX, k / SIZE, fl_get(h, pair % RX, pair / RX, k));
    fl_dsp()->singular_vectors(stacked, expected);
    const fl_beams beams = fl_beams_create(&arena, (fl_groups){GROUPS, GROUPS * SIZE, true}, RX, TX, 2);
    fl_beams_find(&beams, h);
    for (int g = 0; g < GROUPS; g++)
        for (int s = 0; s < 2; s++)
            assert_near(cabs(product_at(adjoint_of(expected), beams.vectors, s, s, g)), 1, 1e-4);
}

TEST(the_search_picks_the_codeword_with_the_most_energy) {
    enum { TX = 48, SIZE = 43, USED = 38 };
    const fl_scenario *s = scenario_of("link.rx_antennas=3 precoder.criterion=frobenius");
    const fl_matrices h = random_matrices(3, TX, USED, 6);
    const fl_cf *entries = random_samples(SIZE * TX * 2, 7);
    const fl_codebook book = {.tx = TX, .streams = 2, .size = SIZE, .entries = FL_NEW(&arena, fl_cd, SIZE * TX * 2)};
    for (int i = 0; i < SIZE * TX * 2; i++)
        book.entries[i] = entries[i];
    fl_selector *selector = fl_selector_create(&arena, s, &book, (fl_groups){USED, USED, false}, &error);
    assert_ok(selector);
    const int32_t *picks = fl_selector_pick(selector, h, 0.1F);
    for (int k = 0; k < USED; k++) {
        double energies[SIZE] = {0}, most = 0;
        for (int c = 0; c < SIZE; c++) {
            for (int e = 0; e < 3 * 2; e++) {
                fl_cd sum = 0;
                for (int t = 0; t < TX; t++)
                    sum += fl_get(h, e / 2, t, k) * fl_codeword(&book, c)[t * 2 + e % 2];
                energies[c] += fl_power(sum);
            }
            most = fmax(most, energies[c]);
        }
        assert_relative(energies[picks[k]], most, 1e-5);
    }
}

RUN_TESTS(CASE(products_have_a_long_inner_side), CASE(tall_matrices_are_inverted_and_made_orthonormal),
          CASE(singular_vectors_of_wide_channels_match_lapack),
          CASE(the_beams_of_a_whole_group_are_those_of_its_stacked_channels),
          CASE(the_search_picks_the_codeword_with_the_most_energy))
