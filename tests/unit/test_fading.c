/* Fading statistics, measured on the channel's output samples. */
#include "tests/support/stream.h"

enum { PERIOD = 100, LONG_RUN = 2000000 };

/* One tap, with a Doppler period of PERIOD samples. */
#define FLAT_DOPPLER "ofdm.sample_rate_hz=1e4 channel.taps=1 channel.fading=doppler channel.doppler_hz=100 "

/* Fading blocks of 64 samples. */
#define SHORT_BLOCKS "ofdm.fft_size=16 ofdm.cp_length=0 ofdm.symbols_per_frame=1 ofdm.gap_samples=0 "

static const fl_cf *gains_of(const char *settings, int count) {
    return pass(channel_of(settings), tone(0, count), count, NULL);
}

static double share_below(const fl_cf *gains, int count, double power) {
    int below = 0;
    for (int i = 0; i < count; i++)
        below += fl_power(gains[i]) < power;
    return (double)below / count;
}

/* A Poisson mixture of gamma distributions. K = 0 is Rayleigh. */
static double rice_below(double k, double power) {
    const double x = (1 + k) * power;
    double sum = 0, weight = exp(-k), term = exp(-x), below = 1 - term;
    for (int n = 1; n < 200; n++) {
        sum += weight * below;
        weight *= k / n;
        term *= x / n;
        below -= term;
    }
    return sum;
}

static void check_distribution(const char *settings, double k) {
    const fl_cf *gains = gains_of(settings, LONG_RUN);
    for (int db = -20; db <= 6; db += 2) {
        const double expected = rice_below(k, fl_from_db(db));
        assert_near(share_below(gains, LONG_RUN, fl_from_db(db)), expected,
                    4 * sqrt(expected * (1 - expected) * PERIOD / LONG_RUN));
    }
}

TEST(envelopes_are_rayleigh_and_rice) {
    check_distribution(FLAT_DOPPLER, 0);
    check_distribution(FLAT_DOPPLER "channel.k_factor_db=6", fl_from_db(6));
    check_distribution(SHORT_BLOCKS "channel.taps=1", 0);
    check_distribution(SHORT_BLOCKS "channel.taps=1 channel.k_factor_db=3", fl_from_db(3));
}

TEST(one_long_run_has_the_jakes_autocorrelation_and_crossing_rate) {
    const fl_cf *gains = gains_of(FLAT_DOPPLER, LONG_RUN);
    for (int lag = 0; lag < 100 * PERIOD; lag += lag < 4 * PERIOD ? 10 : 225)
        assert_near(cabs(mean_product(gains + lag, gains, LONG_RUN - lag) - j0(FL_TAU * lag / PERIOD)), 0, 0.05);
    for (int db = -10; db <= 5; db += 5) {
        const double power = fl_from_db(db);
        int crossings = 0;
        for (int i = 1; i < LONG_RUN; i++)
            crossings += fl_power(gains[i - 1]) < power && fl_power(gains[i]) >= power;
        assert_relative((double)crossings * PERIOD / LONG_RUN, sqrt(FL_TAU * power) * exp(-power), 0.05);
    }
}

/* Each seed gives eight independent antennas, from the very first sample. */
TEST(the_statistics_hold_across_seeds) {
    enum { SEEDS = 500, COUNT = 3 * PERIOD, DRAWS = 8 * SEEDS };
    fl_cd sums[COUNT] = {0};
    int faded = 0, crossings = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
        const fl_cf *gains = gains_of(text(FLAT_DOPPLER "link.rx_antennas=8 link.seed=%d", seed), COUNT);
        for (int antenna = 0; antenna < 8; antenna++, gains += fl_channel_room(COUNT)) {
            faded += fl_power(gains[0]) < 0.1;
            for (int lag = 0; lag < COUNT; lag++) {
                sums[lag] += gains[lag] * conj(gains[0]) / DRAWS;
                crossings += lag && fl_power(gains[lag - 1]) < 1 && fl_power(gains[lag]) >= 1;
            }
        }
        fl_arena_release(&arena);
    }
    for (int lag = 0; lag < COUNT; lag++)
        assert_near(cabs(sums[lag] - j0(FL_TAU * lag / PERIOD)), 0, 0.05);
    assert_near((double)faded / DRAWS, 1 - exp(-0.1), 0.02);
    assert_relative((double)crossings * PERIOD / (COUNT - 1) / DRAWS, sqrt(FL_TAU) / M_E, 0.04);
}

/* Slow fading goes through the straight lines between knots. The mean square of its slope is (2 pi fd)^2 / 2. */
TEST(slow_fading_has_the_doppler_spread_that_was_set) {
    enum { COUNT = 500000 };
    const fl_cf *gains = gains_of(
        "ofdm.sample_rate_hz=1e6 channel.taps=1 channel.fading=doppler channel.doppler_hz=900 link.rx_antennas=8",
        COUNT);
    double slopes = 0, powers = 0;
    for (int antenna = 0; antenna < 8; antenna++, gains += fl_channel_room(COUNT))
        for (int i = 1; i < COUNT; i++) {
            slopes += fl_power(gains[i] - gains[i - 1]);
            powers += fl_power(gains[i]);
        }
    assert_relative(sqrt(2 * slopes / powers) / FL_TAU * 1e6, 900, 0.02);
}

TEST(tgn_has_the_bell_spectrum) {
    const fl_cf *gains = gains_of(FLAT_DOPPLER "channel.profile=tgn-a", LONG_RUN);
    for (int lag = 0; lag < 2 * PERIOD; lag += 7) {
        double sum = 0, total = 0;
        for (int i = -500; i <= 500; i++) {
            sum += cos(FL_TAU * i / 100 * lag / PERIOD) / (1 + 9e-4 * i * i);
            total += 1 / (1 + 9e-4 * i * i);
        }
        assert_near(cabs(mean_product(gains + lag, gains, LONG_RUN - lag) - sum / total), 0, 0.03);
    }
}

TEST(the_direct_path_is_shifted_by_0_7_of_the_doppler_frequency) {
    const fl_cf *gains = gains_of(FLAT_DOPPLER "channel.k_factor_db=40", 10000);
    assert_near(cabs(mean_product(gains, tone(0.7 / PERIOD, 10000), 10000)), 1, 0.01);
}

TEST(block_fading_changes_once_a_frame_and_static_never) {
    const fl_cf *blocks = gains_of(SHORT_BLOCKS "channel.taps=1", LONG_RUN),
                *held = gains_of("channel.taps=1 channel.fading=static", 10000);
    for (int i = 1; i < 10000; i++)
        assert_true((blocks[i] != blocks[i - 1]) == (i % 64 == 0) && held[i] == held[0]);
    assert_near(cabs(mean_product(blocks + 64, blocks, LONG_RUN - 64)), 0, 0.025);
}

/* Each transmit antenna sends one sample of every block, in turn. Returns E[h(r, t) conj(h(0, 0))]. */
static matrix measure_correlation(const char *settings) {
    enum { BLOCKS = 10000, BLOCK = 7 * 16, COUNT = BLOCKS * BLOCK };
    fl_cf *in = FL_NEW(&arena, fl_cf, 4 * COUNT);
    for (int i = 0; i < 4 * BLOCKS; i++)
        in[i % 4 * COUNT + i / 4 * BLOCK + i % 4] = 1;
    const fl_cf *out =
        pass(channel_of(
                 text(SHORT_BLOCKS "link.tx_antennas=4 link.rx_antennas=3 link.streams=1 channel.taps=1 %s", settings)),
             in, COUNT, NULL);
    matrix sums = {.rows = 3, .columns = 4};
    for (int block = 0; block < BLOCKS; block++)
        for (int pair = 0; pair < 12; pair++)
            sums.at[pair / 4][pair % 4] +=
                out[pair / 4 * fl_channel_room(COUNT) + block * BLOCK + pair % 4] * conj(out[block * BLOCK]) / BLOCKS;
    fl_arena_release(&arena);
    return sums;
}

static void check_correlation(const char *settings, const fl_cd rx[3], const fl_cd tx[4]) {
    assert_near(
        largest_difference(measure_correlation(settings), product(matrix_from(rx, 3, 1), matrix_from(tx, 1, 4))), 0,
        0.035);
}

/* The Bessel series for a Laplacian spectrum of 40 degrees about 45, which is TGn A's. */
static fl_cd laplacian(double wavelengths) {
    const double decay = sqrt(2) / (40 * FL_TAU / 360), tail = exp(-decay * M_PI);
    fl_cd sum = 0;
    for (int n = -30; n <= 30; n++)
        sum += jn(n, FL_TAU * wavelengths) * fl_phasor(n / 8.0) * decay * decay * (1 - (n % 2 ? -tail : tail)) /
               ((decay * decay + n * n) * (1 - tail));
    return sum;
}

TEST(antennas_have_the_correlation_of_each_model) {
    const double step = FL_TAU * 0.5 * 20 * FL_TAU / 360;
    check_correlation("channel.correlation=low", (fl_cd[]){1, 0, 0}, (fl_cd[]){1, 0, 0, 0});
    check_correlation("channel.correlation=medium", (fl_cd[]){1, pow(0.9, 0.25), 0.9},
                      (fl_cd[]){1, 0.8748, 0.5856, 0.3});
    check_correlation("channel.correlation=high", (fl_cd[]){1, pow(0.9, 0.25), 0.9}, (fl_cd[]){1, 0.9884, 0.9543, 0.9});
    check_correlation("channel.correlation=bessel channel.angle_spread_deg=20 channel.rx_spacing_wavelengths=0.25",
                      (fl_cd[]){1, j0(M_PI / 2), j0(M_PI)}, (fl_cd[]){1, j0(step), j0(2 * step), j0(3 * step)});
    check_correlation("channel.profile=tgn-a", (fl_cd[]){1, laplacian(0.5), laplacian(1)},
                      (fl_cd[]){1, laplacian(0.5), laplacian(1), laplacian(1.5)});
    check_correlation("channel.correlation=custom channel.rx_correlation=1,0,0,-0.6,0.3,0,0,0.6,1,0,0,0,0.3,0,0,0,1,0",
                      (fl_cd[]){1, CMPLX(0, 0.6), 0.3}, (fl_cd[]){1, 0, 0, 0});
}

RUN_TESTS(CASE(envelopes_are_rayleigh_and_rice), CASE(one_long_run_has_the_jakes_autocorrelation_and_crossing_rate),
          CASE(the_statistics_hold_across_seeds), CASE(slow_fading_has_the_doppler_spread_that_was_set),
          CASE(tgn_has_the_bell_spectrum), CASE(the_direct_path_is_shifted_by_0_7_of_the_doppler_frequency),
          CASE(block_fading_changes_once_a_frame_and_static_never), CASE(antennas_have_the_correlation_of_each_model))
