/* Reports and the precoders that both ends rebuild from them. */
#include "common/dsp/kernels.h"
#include "common/link/report.h"
#include "common/precoding/modulo.h"
#include "common/precoding/thp_matrices.h"
#include "common/reports/precoding.h"
#include "tests/support/algebra.h"

static const char *const interpolators[] = {"none", "choi-heath", "geodesic", "projection", "conditional"};

static fl_precoding *end_of(const char *settings, bool chooses) {
    fl_precoding *p = fl_precoding_create(&arena, scenario_of(settings), 0, chooses, &error);
    assert_ok(p);
    return p;
}

/* Makes a report at a receiver, and returns a transmitter that has seen only its bits and agrees to the last bit. */
static fl_precoding *after_report(const char *settings, fl_matrices *channel) {
    fl_precoding *receiver = end_of(settings, true), *transmitter = end_of(settings, false);
    uint8_t *payload = FL_NEW(&arena, uint8_t, fl_bytes_for(receiver->payload_bits));
    if (!channel->data)
        *channel = random_matrices(receiver->layout.rx, receiver->tx, receiver->groups.used, 1);
    fl_precoding_choose(receiver, *channel, 0.05F, payload);
    assert_true(fl_precoding_valid(transmitter, payload));
    fl_precoding_use(receiver, payload);
    fl_precoding_use(transmitter, payload);
    assert_memory_equal(receiver->precoders.data, transmitter->precoders.data,
                        fl_floats(receiver->precoders) * sizeof(float));
    assert_memory_equal(receiver->bits, transmitter->bits, (size_t)receiver->streams * receiver->precoders.stride);
    return transmitter;
}

static void check_orthonormal(const fl_precoding *p, const char *settings) {
    for (int k = 0; k < p->groups.used; k++) {
        const matrix f = scaled(lane_of(p->precoders, k), sqrt(p->streams));
        require(largest_difference(product(adjoint(f), f), identity(p->streams)) < 1e-4, "not orthonormal at %d: %s", k,
                settings);
    }
    for (int g = 0; g < p->groups.count; g++) {
        const matrix f = scaled(lane_of(p->precoders, fl_group_centre(p->groups, g)), sqrt(p->streams));
        require(largest_difference(f, lane_of(p->anchors, g)) < 1e-4, "pilot %d differs: %s", g, settings);
    }
}

TEST(interpolated_precoders_are_orthonormal_and_equal_the_anchors) {
    static const char *const links[] = {
        "link.tx_antennas=4 link.rx_antennas=2 precoder.groups=8 precoder.codebook=rotation precoder.codebook_size=4",
        "link.tx_antennas=3 link.rx_antennas=2 precoder.groups=10 precoder.codebook=ideal",
        "link.tx_antennas=2 link.rx_antennas=2 precoder.groups=64 precoder.codebook=ideal precoder.alignment=none",
        "link.tx_antennas=8 link.rx_antennas=5 precoder.groups=7 precoder.codebook=ideal ofdm.used_subcarriers=52",
        "link.tx_antennas=2 precoder.groups=1 precoder.codebook_size=5 ofdm.used_subcarriers=37",
        "link.tx_antennas=4 link.rx_antennas=3 precoder.groups=25 precoder.codebook_size=16 ofdm.fft_size=512 "
        "ofdm.used_subcarriers=300"};
    for (int i = 0; i < FL_COUNT(interpolators) * FL_COUNT(links); i++) {
        const char *settings = text("precoder.type=linear precoder.interpolation=%s %s",
                                    interpolators[i % FL_COUNT(interpolators)], links[i / FL_COUNT(interpolators)]);
        check_orthonormal(end_of(settings, false), settings);
        check_orthonormal(after_report(settings, &(fl_matrices){0}), settings);
    }
}

/* A beam that swings at a steady rate lies on a geodesic, whatever phase each anchor happens to have. The band has a
 * hole, and beyond the outer anchors the beam is held. */
TEST(geodesics_follow_a_steadily_turning_beam) {
    const char *settings = "link.tx_antennas=2 precoder.type=linear precoder.codebook=ideal ofdm.used_subcarriers=52 "
                           "precoder.groups=3 precoder.interpolation=";
    const fl_layout l = fl_layout_of(scenario_of("ofdm.used_subcarriers=52"));
    fl_matrices channel = fl_matrices_create(&arena, 1, 2, 52);
    for (int k = 0; k < 52; k++)
        for (int t = 0; t < 2; t++)
            fl_put(channel, 0, t, k, (fl_cf)(fl_phasor(0.37 * k * k) * cos(0.04 * fl_frequency(&l, k) + t * M_PI / 2)));
    const fl_precoding *geodesic = after_report(text("%sgeodesic", settings), &channel),
                       *projection = after_report(text("%sprojection", settings), &channel);
    for (int k = 0; k < 52; k++) {
        const double held = cos(0.04 * (k - FL_CLAMP(k, 8, 43)));
        assert_near(cabs(product(lane_of(channel, k), lane_of(geodesic->precoders, k)).at[0][0]), held, 1e-5);
        assert_near(cabs(product(lane_of(channel, k), lane_of(projection->precoders, k)).at[0][0]), held, 1e-4);
    }
}

/* With evenly spaced anchors the weights are the Dirichlet kernel, and with one stream E[Sigma^2] is a common factor.
 */
TEST(conditional_interpolation_follows_its_equation) {
    const fl_precoding *p = after_report("link.tx_antennas=3 precoder.type=linear precoder.codebook=ideal "
                                         "precoder.groups=4 precoder.interpolation=conditional",
                                         &(fl_matrices){0});
    for (int k = 0; k < 64; k++) {
        matrix sum = {.rows = 3, .columns = 3};
        double values[3];
        for (int i = 0; i < 4; i++) {
            const matrix outer = product(lane_of(p->anchors, i), adjoint(lane_of(p->anchors, i)));
            fl_cd alpha = 0;
            for (int tap = 0; tap < 4; tap++)
                alpha += fl_phasor(tap * (k - 8 - 16 * i) / 64.0) / 4;
            for (int e = 0; e < 9; e++)
                sum.at[e / 3][e % 3] += fl_power(alpha) * outer.at[e / 3][e % 3];
        }
        eigenvalues(sum, values);
        assert_near(
            largest_difference(product(sum, lane_of(p->precoders, k)), scaled(lane_of(p->precoders, k), values[2])), 0,
            1e-4);
    }
}

TEST(every_bit_of_a_report_is_counted) {
    static const struct {
        const char *settings;
        size_t bits;
    } cases[] = {
        {"", 384},
        {"precoder.groups=8 precoder.interpolation=choi-heath", 64},
        {"precoder.groups=8 precoder.interpolation=choi-heath ofdm.used_subcarriers=52", 48 + 7 * 2},
        {"precoder.type=thp", 640},
        {"precoder.type=thp precoder.codebook=ideal precoder.groups=1", 9 * 64},
        {"link.streams=auto precoder.groups=4 precoder.codebook_size=8 precoder.interpolation=geodesic",
         4 * 2 * 3 + 64},
        {"link.streams=auto link.rx_antennas=4 link.bits_per_subcarrier=4 precoder.codebook=ideal precoder.groups=1",
         16 * 64 + 2 * 64}};
    for (int i = 0; i < FL_COUNT(cases); i++)
        assert_int_equal(after_report(text(CLOSED_LOOP "%s", cases[i].settings), &(fl_matrices){0})->payload_bits,
                         cases[i].bits);
}

TEST(the_mode_has_the_best_weakest_stream) {
    fl_matrices channel = {0};
    const fl_precoding *p = after_report("link.tx_antennas=4 link.rx_antennas=4 link.streams=auto "
                                         "link.bits_per_subcarrier=6 precoder.type=linear precoder.codebook=ideal",
                                         &channel);
    int seen[4] = {0};
    for (int k = 0; k < 64; k++) {
        const matrix f = lane_of(p->precoders, k), power = product(adjoint(f), f);
        double values[4];
        eigenvalues(product(adjoint(lane_of(channel, k)), lane_of(channel, k)), values);
        const int streams = values[3] * 6 / 63 > values[1] / 3 * 2 ? 1 : 3; /* 64-QAM, or three of QPSK */
        seen[streams]++;
        for (int s = 0; s < 3; s++) {
            assert_int_equal(p->bits[s * p->precoders.stride + k], s < streams ? 6 / streams : 0);
            assert_near(creal(power.at[s][s]), s < streams ? 1.0 / streams : 0, 1e-5);
        }
    }
    assert_true(seen[1] && seen[3]);
}

/* Every feedback codeword is forced into a report, with random data through the modulo and back. */
static void check_thp_codewords(int streams, int bits) {
    enum { SYMBOLS = 512 };
    fl_precoding *p = end_of(text("link.tx_antennas=4 link.rx_antennas=4 link.streams=%d link.modulation=%dqam "
                                  "precoder.type=thp precoder.thp_bits=6 precoder.codebook_size=2",
                                  streams, 1 << bits),
                             false);
    uint8_t *payload = FL_NEW(&arena, uint8_t, fl_bytes_for(p->payload_bits));
    for (int k = 0; k < 64; k++)
        fl_index_put(payload, 64, 6, k, k);
    fl_precoding_use(p, payload);
    const fl_labels sent = {p->bits, FL_NEW(&arena, uint8_t, SYMBOLS * streams * 64)},
                    got = {p->bits, FL_NEW(&arena, uint8_t, SYMBOLS * streams * 64)};
    const fl_matrices x = fl_matrices_create(&arena, streams, SYMBOLS, 64),
                      back = fl_matrices_create(&arena, streams, SYMBOLS, 64);
    const fl_matrices aired = fl_matrices_create(&arena, 4, SYMBOLS, 64), energy = fl_matrices_create(&arena, 1, 1, 64);
    const fl_modulo modulo = fl_modulo_create(&arena, p->feedback, bits);
    const fl_stream stream = fl_stream_for(1, FL_RANDOM_PAYLOAD, 0);
    fl_dsp()->random_words(&stream, 0, SYMBOLS * streams / 4, (void *)sent.labels);
    fl_dsp()->map(sent, x);
    fl_modulo_update(&modulo);
    fl_modulo_encode(&modulo, x);
    fl_dsp()->multiply(p->precoders, x, aired);
    fl_dsp()->correlate(aired, aired, fl_planes(energy, 0, 0));
    fl_dsp()->multiply(p->feedback, x, back);
    fl_modulo_decode(&modulo, back);
    fl_dsp()->slice(back, got);
    assert_memory_equal(got.labels, sent.labels, (size_t)SYMBOLS * streams * 64);
    double mean = 0;
    for (int k = 0; k < 64; k++) {
        assert_near(energy.data[k] / SYMBOLS, 1, 0.08);
        mean += energy.data[k] / SYMBOLS / 64;
    }
    assert_near(mean, 1, 0.01);
}

TEST(thp_is_error_free_and_of_unit_power_for_every_feedback_codeword) {
    for (int streams = 2; streams <= 4; streams++)
        for (int bits = 2; bits <= 8; bits += 2)
            check_thp_codewords(streams, bits);
}

TEST(the_geometric_mean_decomposition_has_an_even_diagonal) {
    const double singular[] = {5, 4, 2.5, 0.7, 0.1};
    for (int n = 1; n <= 5; n++) {
        double p[FL_SQUARE_ENTRIES], mean = 1;
        matrix m = {.rows = n, .columns = n}, rotation = m;
        fl_gmd_rotation(singular, n, p);
        for (int e = 0; e < n * n; e++)
            m.at[e / n][e % n] = singular[e / n] * (rotation.at[e / n][e % n] = p[e]);
        for (int i = 0; i < n; i++)
            mean *= pow(singular[i], 1.0 / n);
        assert_near(largest_difference(product(adjoint(rotation), rotation), identity(n)), 0, 1e-12);
        for (; m.columns > 0; m.columns--) { /* what the first column has that the later ones lack */
            assert_near(1 / sqrt(creal(inverse(product(adjoint(m), m)).at[0][0])), mean, 1e-9);
            for (int r = 0; r < n; r++)
                memmove(m.at[r], m.at[r] + 1, (FL_MAX_SMALL_ARRAY - 1) * sizeof(fl_cd));
        }
    }
}

RUN_TESTS(CASE(interpolated_precoders_are_orthonormal_and_equal_the_anchors),
          CASE(geodesics_follow_a_steadily_turning_beam), CASE(conditional_interpolation_follows_its_equation),
          CASE(every_bit_of_a_report_is_counted), CASE(the_mode_has_the_best_weakest_stream),
          CASE(thp_is_error_free_and_of_unit_power_for_every_feedback_codeword),
          CASE(the_geometric_mean_decomposition_has_an_even_diagonal))
