/* How well NR's codebooks describe CDL channels, against another implementation: rank 1, 32 ports, and one noiseless
 * sample in each of 13 subbands that are 720 kHz apart. */
#include "channel/link_channel.h"
#include "common/ofdm/layout.h"
#include "tests/support/ends.h"

#define LINK                                                                                                           \
    "channel.tx_array=2x8x2 link.rx_antennas=2 link.streams=1 channel.delay_spread_ns=300 ofdm.fft_size=16 "           \
    "ofdm.used_subcarriers=13 ofdm.sample_rate_hz=11.52e6 ofdm.gap_samples=80 ofdm.symbols_per_frame=1 "               \
    "precoder.type=linear precoder.groups=13 "

enum { PORTS = 32, SUBBANDS = 13, DROPS = 300, TYPE_2_DROPS = 150 };

/* The channels that the data of frames 1 and on meet. */
static fl_matrices *drops_of(char model, int count) {
    const fl_scenario *s = scenario_of(text(LINK "precoder.codebook=ideal channel.profile=cdl-%c", model));
    fl_link_channel *channel = fl_link_channel_create(&arena, s, 0, &error);
    fl_matrices *drops = FL_NEW(&arena, fl_matrices, count);
    assert_ok(channel);
    for (int d = 0; d < count; d++) {
        fl_cf response[PORTS * 2 * SUBBANDS];
        fl_link_channel_skip(channel, (uint64_t)(d + 1) * fl_layout_of(s).frame_samples);
        fl_link_channel_truth(channel, 0, response);
        drops[d] = fl_matrices_create(&arena, 2, PORTS, SUBBANDS);
        for (int i = 0; i < FL_COUNT(response); i++)
            fl_put(drops[d], i / SUBBANDS % 2, i / SUBBANDS / 2, i % SUBBANDS, response[i]);
    }
    return drops;
}

/* In closed form: with u the strongest eigenvector of the 2 by 2 matrix H H^H, v is H^H u over its length. */
static double squared_cosine(fl_matrices h, fl_matrices w, int k) {
    double a = 0, d = 0;
    fl_cd b = 0, images[2] = {0};
    for (int t = 0; t < PORTS; t++) {
        a += fl_power(fl_get(h, 0, t, k));
        d += fl_power(fl_get(h, 1, t, k));
        b += fl_get(h, 0, t, k) * conj(fl_get(h, 1, t, k));
        for (int r = 0; r < 2; r++)
            images[r] += fl_get(h, r, t, k) * fl_get(w, t, 0, k);
    }
    const double largest = (a + d) / 2 + sqrt((a - d) * (a - d) / 4 + fl_power(b));
    return fl_power(conj(b) * images[0] + (largest - a) * images[1]) / (fl_power(b) + pow(largest - a, 2)) / largest;
}

static const char *codebook_of(int combination) {
    return combination ? text("precoder.codebook=nr-etype2 precoder.combination=%d", combination)
                       : "precoder.codebook=nr-type1 precoder.criterion=frobenius";
}

static double sgcs_over(const fl_matrices *drops, int count, int combination) {
    const ends e = ends_of(text(LINK "%s", codebook_of(combination)));
    double sum = 0;
    for (int d = 0; d < count; d++) {
        make_report(&e, drops[d]);
        assert_int_equal(fl_precoding_accept(e.transmitter, e.report), FL_ACCEPTED);
        for (int k = 0; k < SUBBANDS; k++)
            sum += squared_cosine(drops[d], e.transmitter->precoders, k);
    }
    return sum / count / SUBBANDS;
}

TEST(the_codebooks_match_the_table) {
    NEEDS_FULL_SPEED();
    const fl_matrices *on_a = drops_of('a', DROPS), *on_c = drops_of('c', DROPS);
    int rows = 0;
    for (char *rest = read_file("tests/data/nr-sgcs.csv", NULL), *line; (line = strsep(&rest, "\n"));) {
        if (!*line || line[1] != ',')
            continue;
        const int combination = line[2] - '0';
        assert_near(sgcs_over(*line == 'a' ? on_a : on_c, combination ? TYPE_2_DROPS : DROPS, combination),
                    strtod(line + 4, NULL), 0.02);
        rows++;
    }
    assert_int_equal(rows, 18);
}

TEST(a_link_gives_the_same_figure_for_the_same_drops) {
    const fl_matrices *drops = drops_of('c', 10);
    for (int combination = 0; combination <= 4; combination += 4) {
        const json_t *result = run_link(
            text(LINK "channel.profile=cdl-c link.frames=10 receiver.sgcs_subbands=13 %s", codebook_of(combination)));
        assert_near(field(result, "sgcs"), sgcs_over(drops, 10, combination), 1e-4);
    }
}

RUN_TESTS(CASE(the_codebooks_match_the_table), CASE(a_link_gives_the_same_figure_for_the_same_drops))
