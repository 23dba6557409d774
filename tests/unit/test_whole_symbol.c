/* The whole-symbol receiver and the printed block codebook, against the dense matrix of Fu et al. 2006, equations 4
 * to 6. */
#include <cblas.h>
#include <lapacke.h>

#include "common/precoding/spreading.h"
#include "rx/detection/whole_symbol.h"
#include "tests/support/algebra.h"

enum { N = 32, TX = 2, RX = 3, ROWS = RX * N };

static const double offsets[RX][TX] = {{0.3, 0.02}, {0.11, 0.25}, {-0.1, 0.2}};
static fl_matrices channel;

/* From used subcarriers to samples, column by column. */
static fl_cd *dense_matrix(const fl_layout *l) {
    fl_cd *g = FL_NEW(&arena, fl_cd, ROWS * TX * l->used);
    for (int column = 0; column < TX * l->used; column++)
        for (int row = 0; row < ROWS; row++) {
            const int t = column / l->used, k = column % l->used, r = row / N, n = row % N;
            g[column * ROWS + row] = fl_get(channel, r, t, k) *
                                     fl_phasor((fl_frequency(l, k) * n + offsets[r][t] * (n - (N - 1) / 2.0)) / N) /
                                     sqrt(N);
        }
    return g;
}

static void response(void *source, int symbol, fl_matrices out) {
    (void)source, (void)symbol;
    for (int pair = 0; pair < RX * TX; pair++)
        for (int k = 0; k < out.count; k++)
            fl_put(out, pair / TX, pair % TX, k,
                   fl_get(channel, pair / TX, pair % TX, k) *
                       (float)fl_offset_gain(offsets[pair / TX][pair % TX] / N, N));
}

static fl_placement place(void *source, int symbol) {
    (void)source, (void)symbol;
    return (fl_placement){0};
}

static void check_solution(int used, double regularisation) {
    const fl_scenario *s =
        scenario_of(text("link.tx_antennas=2 link.rx_antennas=3 ofdm.fft_size=32 ofdm.used_subcarriers=%d", used));
    const fl_layout l = fl_layout_of(s);
    const int n = TX * used;
    channel = random_matrices(RX, TX, used, 1);
    const fl_frame frame = {.count = N, .samples = random_samples(ROWS, 2)};
    fl_observation seen = {.frame = &frame, .response = response, .place = place};
    for (int pair = 0; pair < RX * TX; pair++)
        seen.pair_offsets[pair / TX][pair % TX] = offsets[pair / TX][pair % TX] / N;
    const fl_matrices plain = fl_matrices_create(&arena, TX, TX, used),
                      estimates = fl_matrices_create(&arena, TX, 1, used);
    for (int i = 0; i < n; i++)
        fl_put(plain, i / used, i / used, i % used, 1);
    fl_whole_symbol_solve(fl_whole_symbol_create(&arena, s, &error), &seen, 0, plain, (float)regularisation, estimates);

    const fl_cd *g = dense_matrix(&l);
    fl_cd *normal = FL_NEW(&arena, fl_cd, n * n), *solved = FL_NEW(&arena, fl_cd, n);
    double *gains = FL_NEW(&arena, double, n);
    cblas_zherk(CblasColMajor, CblasLower, CblasConjTrans, n, ROWS, 1, g, ROWS, 0, normal, n);
    for (int i = 0; i < n; i++) {
        normal[i * n + i] += regularisation;
        for (int row = 0; row < ROWS; row++)
            solved[i] += conj(g[i * ROWS + row]) * frame.samples[row];
    }
    for (int i = 0; i < n; i++) { /* MMSE's bias, as the subcarrier's own 2 by 2 block predicts it */
        const int k = i % used, other = (i + used) % n;
        gains[i] = 1 - regularisation / (creal(normal[i * n + i]) -
                                         fl_power(normal[k * n + k + used]) / creal(normal[other * n + other]));
    }
    assert_int_equal(LAPACKE_zposv(LAPACK_COL_MAJOR, 'L', n, 1, normal, n, solved, n), 0);
    for (int i = 0; i < n; i++)
        assert_near(cabs(fl_get(estimates, i / used, 0, i % used) * gains[i] / solved[i] - 1), 0, 1e-4);
}

TEST(the_solution_is_the_dense_one) {
    check_solution(32, 0);
    check_solution(26, 0);
    check_solution(32, 0.02);
}

/* Equations 11 and 13 from the singular values of G B^H, whose columns are what the transmitter makes of unit vectors.
 */
TEST(both_criteria_tie_on_the_printed_codebook) {
    enum { SIZE = 16, COLUMNS = TX * N };
    const fl_layout l = fl_layout_of(scenario_of("ofdm.fft_size=32"));
    channel = random_matrices(RX, TX, N, 3);
    const fl_cd *g = dense_matrix(&l);
    const fl_matrices sent = fl_matrices_create(&arena, TX, COLUMNS, N);
    const fl_spreading spreading = fl_spreading_create(&arena, sent, SIZE, true),
                       undoing = fl_spreading_create(&arena, sent, SIZE, false);
    double errors[SIZE] = {0}, least[SIZE];
    for (int i = 0; i < COLUMNS; i++)
        fl_put(sent, i / N, i, i % N, 1);
    for (int index = 0; index < SIZE; index++) {
        fl_cd *product = FL_NEW(&arena, fl_cd, ROWS * (COLUMNS + 1));
        double values[COLUMNS], spare[COLUMNS];
        fl_spreading_apply(&spreading, index, sent);
        assert_near(cabs(fl_get(sent, 0, 1, 0) - fl_phasor(-(double)index / SIZE) / sqrt(COLUMNS)), 0, 1e-5);
        for (int e = 0; e < ROWS * COLUMNS; e++)
            for (int i = 0; i < COLUMNS; i++)
                product[e] += g[i * ROWS + e % ROWS] * fl_get(sent, i / N, e / ROWS, i % N);
        assert_int_equal(
            LAPACKE_zgesvd(LAPACK_COL_MAJOR, 'N', 'N', ROWS, COLUMNS, product, ROWS, values, NULL, 1, NULL, 1, spare),
            0);
        for (int i = 0; i < COLUMNS; i++)
            errors[index] += 1 / (1 + 100 * values[i] * values[i]);
        least[index] = values[COLUMNS - 1];
        assert_relative(errors[index], errors[0], 1e-4);
        assert_relative(least[index], least[0], 1e-4);
        fl_spreading_apply(&undoing, index, sent);
    }
}

RUN_TESTS(CASE(the_solution_is_the_dense_one), CASE(both_criteria_tie_on_the_printed_codebook))
