/* The clustered delay lines of TR 38.901: their statistics over drops, and their geometry. */
#include <lapacke.h>

#include "common/propagation/model.h"
#include "common/propagation/panel.h"
#include "tests/support/process.h"
#include "tests/support/stream.h"

#define RADIANS (FL_TAU / 360)

/* The columns of tests/data/cdl-statistics.csv. The share is Sionna 2.2's from 2400 drops, and the rest are closed
 * forms. They are for 300 ns, 3GPP's elements at +-45 degrees, and an isotropic pair at 0 and 90 degrees that moves
 * along +x. */
enum { EIGENVALUE_1, EIGENVALUE_3, SHARE, SPREAD, AUTOCORRELATION, GAIN_DB = AUTOCORRELATION + 3, STATISTICS };

enum { MOST_PORTS = 32, MOST_GAINS = 2 * MOST_PORTS * 24 };

typedef struct {
    const fl_gain_source *source;
    void *self;
    fl_taps taps;
    int tx, rx;
} drops;

static drops drops_of(const char *settings, int user) {
    const fl_scenario s = fl_scenario_for_user(scenario_of(text("ofdm.sample_rate_hz=1e9 %s", settings)), user);
    drops d = {.source = fl_channel_model_of(&s)->family->source, .tx = s.link.tx_antennas, .rx = s.link.rx_antennas};
    d.self = d.source->create(&arena, &s, user, &d.taps, &error);
    assert_ok(d.self);
    return d;
}

static void gains_of(const drops *d, int drop, double periods, fl_cf *gains) {
    d->source->gains(d->self, (fl_instant){.drop = (uint64_t)drop, .periods = periods}, gains);
}

/* The mean, over some frequencies, of the first of the two singular values' share of the power. */
static double first_share(const drops *d, const fl_cf *gains) {
    enum { FREQUENCIES = 4 };
    double sum = 0;
    for (int f = 0; f < FREQUENCIES; f++) {
        fl_cd h[2 * MOST_PORTS] = {0}, cross = 0;
        double powers[2] = {0};
        for (int tap = 0; tap < d->taps.count; tap++) {
            const fl_cd rotation = fl_phasor(-0.02 * f * d->taps.delays[tap]);
            for (int pair = 0; pair < 2 * d->tx; pair++)
                h[pair] += rotation * gains[pair * d->taps.count + tap];
        }
        for (int t = 0; t < d->tx; t++) {
            powers[0] += fl_power(h[t]);
            powers[1] += fl_power(h[d->tx + t]);
            cross += h[t] * conj(h[d->tx + t]);
        }
        sum += 0.5 + hypot((powers[0] - powers[1]) / 2, cabs(cross)) / (powers[0] + powers[1]);
    }
    return sum / FREQUENCIES;
}

/* Adds the lower triangle of H^H H, summed over the taps. */
static void add_gram(const drops *d, const fl_cf *gains, fl_cd *gram) {
    const int taps = d->taps.count;
    for (int r = 0; r < d->rx; r++, gains += d->tx * taps)
        for (int a = 0; a < d->tx; a++)
            for (int b = 0; b <= a; b++)
                gram[a * d->tx + b] += taps * mean_product(&gains[b * taps], &gains[a * taps], taps);
}

/* The gain is what is left after scaling. */
static void measure(const drops *d, int count, double *found) {
    static const double lags[] = {0.1, 0.25, 0.5};
    const int size = d->rx * d->tx * d->taps.count;
    fl_cd gram[MOST_PORTS * MOST_PORTS] = {0}, products[FL_COUNT(lags)] = {0};
    double moments[3] = {0}, values[MOST_PORTS];
    for (int drop = 0; drop < count; drop++) {
        fl_cf gains[MOST_GAINS], later[MOST_GAINS];
        gains_of(d, drop, 0, gains);
        add_gram(d, gains, gram);
        found[SHARE] += first_share(d, gains) / count;
        for (int i = 0; i < size; i++) {
            const double power = fl_power(gains[i]), delay = d->taps.delays[i % d->taps.count];
            moments[0] += power;
            moments[1] += power * delay;
            moments[2] += power * delay * delay;
        }
        for (int lag = 0; lag < FL_COUNT(lags); lag++) {
            gains_of(d, drop, lags[lag], later);
            products[lag] += size * mean_product(later, gains, size);
        }
    }
    assert_int_equal(LAPACKE_zheev(LAPACK_ROW_MAJOR, 'N', 'L', d->tx, gram, d->tx, values), 0);
    found[EIGENVALUE_1] = (values[d->tx - 1] + values[d->tx - 2]) / 2 / moments[0]; /* they come in equal pairs */
    found[EIGENVALUE_3] = (values[d->tx - 3] + values[d->tx - 4]) / 2 / moments[0];
    found[SPREAD] = sqrt(moments[2] / moments[0] - pow(moments[1] / moments[0], 2));
    for (int lag = 0; lag < FL_COUNT(lags); lag++)
        found[AUTOCORRELATION + lag] = cabs(products[lag]) / moments[0];
    found[GAIN_DB] = 10 * log10(moments[0] / count / d->rx / d->tx);
}

/* At 600 drops, the tolerances are three of the largest standard errors that two other implementations show. */
static void check_row(char *row) {
    const char *model = strsep(&row, ","), *rows = strsep(&row, ","), *columns = strsep(&row, ",");
    const char *settings = text("channel.profile=cdl-%s channel.delay_spread_ns=300 channel.tx_array=%sx%sx2 "
                                "channel.rx_array=1x1x2",
                                model, rows, columns);
    double expected[STATISTICS], found[STATISTICS] = {0};
    for (int i = 0; i < STATISTICS; i++)
        expected[i] = strtod(strsep(&row, ","), NULL);
    const drops d = drops_of(settings, 0);
    measure(&d, 600, found);
    assert_near(found[EIGENVALUE_1], expected[EIGENVALUE_1], 0.012);
    assert_near(found[EIGENVALUE_3], expected[EIGENVALUE_3], 0.009);
    assert_near(found[SHARE], expected[SHARE], 0.011);
    assert_relative(found[SPREAD], expected[SPREAD], 0.03);
    for (int i = AUTOCORRELATION; i < GAIN_DB; i++)
        assert_near(found[i], expected[i], 0.012);
    assert_near(found[GAIN_DB], 0, 0.25);

    fl_profile profile;
    assert_ok(fl_profile_load(&profile, scenario_of(text("ofdm.sample_rate_hz=1e9 %s", settings)), &error));
    assert_near(10 * log10(profile.gain), expected[GAIN_DB], 1e-4);
    assert_near(fl_profile_spread(&profile), expected[SPREAD], 0.01);
}

TEST(the_statistics_over_drops_are_the_reference_ones) {
    NEEDS_FULL_SPEED();
    char *rest = read_file("tests/data/cdl-statistics.csv", NULL);
    int count = 0;
    for (strsep(&rest, "\n"); *rest; count++)
        check_row(strsep(&rest, "\n"));
    assert_int_equal(count, 6);
}

/* The tables' delays have an rms spread of 1, but for CDL-D's 0.9937. */
TEST(isotropic_antennas_see_the_delay_spread_that_was_set) {
    for (const char *model = "abcde"; *model; model++) {
        fl_profile profile;
        assert_ok(fl_profile_load(&profile,
                                  scenario_of(text("ofdm.sample_rate_hz=1e9 channel.profile=cdl-%c "
                                                   "channel.tx_element=isotropic channel.delay_spread_ns=1000",
                                                   *model)),
                                  &error));
        assert_near(fl_profile_spread(&profile), *model == 'd' ? 993.7 : 1000, 0.2);
    }
}

TEST(the_mean_gain_of_a_pair_is_1_on_any_panel) {
    static const char *const cases[] = {
        "channel.profile=cdl-b channel.tx_array=3x1x1 channel.rx_array=1x2x2 channel.azimuth_deg=random",
        "channel.profile=cdl-e channel.tx_array=2x2x2 channel.rx_array=2x1x1 channel.tx_downtilt_deg=40",
        "channel.profile=cdl-d channel.tx_array=1x2x2 channel.rx_array=1x1x2 channel.rx_element=3gpp "
        "channel.rx_bearing_deg=random channel.rx_downtilt_deg=-30 channel.azimuth_deg=100"};
    for (int i = 0; i < FL_COUNT(cases); i++) {
        enum { COUNT = 300 };
        const drops d = drops_of(cases[i], 0);
        double sum = 0;
        for (int drop = 0; drop < COUNT; drop++) {
            fl_cf gains[MOST_GAINS];
            gains_of(&d, drop, 0, gains);
            sum += d.taps.count * creal(mean_product(gains, gains, d.rx * d.tx * d.taps.count));
        }
        assert_near(sum / COUNT, 1, 0.06);
    }
}

static double dot(const double *a, const double *b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* The panel's axes and the fields as vectors in space, with no angles in the panel's frame. */
static void check_response(const fl_antenna_array *array, double azimuth, double zenith) {
    const double a = array->bearing * RADIANS, b = array->downtilt * RADIANS, p = azimuth * RADIANS,
                 t = zenith * RADIANS;
    const double front[] = {cos(a) * cos(b), sin(a) * cos(b), -sin(b)}, side[] = {-sin(a), cos(a), 0},
                 up[] = {cos(a) * sin(b), sin(a) * sin(b), cos(b)};
    const double ray[] = {sin(t) * cos(p), sin(t) * sin(p), cos(t)},
                 theta[] = {cos(t) * cos(p), cos(t) * sin(p), -sin(t)}, phi[] = {-sin(p), cos(p), 0};
    /* An unslanted element's field is the part of `-up` that lies across the ray. */
    const fl_cd upright = -CMPLX(dot(up, theta), dot(up, phi));
    const double down = acos(dot(up, ray)) / RADIANS - 90, across = atan2(dot(side, ray), dot(front, ray)) / RADIANS;
    const double gain_db = 8 - fmin(fmin(12 * pow(down / 65, 2), 30) + fmin(12 * pow(across / 65, 2), 30), 30);
    const fl_array_response found = fl_array_respond(array, azimuth, zenith);
    fl_cd factors[6];
    fl_array_steer(array, &found, factors);
    for (int pol = 0; pol < 2; pol++)
        assert_near(cabs(CMPLX(found.fields[pol][0], found.fields[pol][1]) -
                         pow(10, gain_db / 20) * upright / cabs(upright) * fl_phasor(pol ? -0.125 : 0.125)),
                    0, 1e-9);
    for (int column = 0; column < 3; column++)
        for (int row = 0; row < 2; row++)
            assert_near(
                cabs(factors[2 * column + row] - fl_phasor(0.7 * (column * dot(side, ray) + row * dot(up, ray)))), 0,
                1e-9);
}

TEST(a_tilted_panel_responds_as_its_rotated_axes_say) {
    const fl_antenna_array array =
        fl_antenna_array_of(scenario_of("channel.tx_array=2x3x2 channel.tx_bearing_deg=35 channel.tx_downtilt_deg=20 "
                                        "channel.tx_spacing_wavelengths=0.7"),
                            FL_TX_SIDE);
    for (int azimuth = -170; azimuth < 180; azimuth += 37)
        for (int zenith = 5; zenith < 180; zenith += 23)
            check_response(&array, azimuth, zenith);
}

#define DIRECT "channel.profile=cdl-e channel.tx_array=2x4x2 channel.tx_element=isotropic "

/* The azimuth that the first tap's phase from column to column points to. CDL-E's direct ray is 22 dB above the rest.
 */
static double azimuth_of(const drops *d, int drop) {
    fl_cf gains[MOST_GAINS];
    gains_of(d, drop, 0, gains);
    return asin(carg(gains[2 * d->taps.count] * conj(gains[0])) / M_PI / sin(99.6 * RADIANS)) / RADIANS;
}

TEST(each_user_lies_at_its_azimuth) {
    for (int user = 0; user < 2; user++) {
        const drops d = drops_of(DIRECT "link.users=2 channel.user_azimuth_deg=-20,45 channel.tx_bearing_deg=10", user);
        assert_near(azimuth_of(&d, 0), user ? 35 : -30, 2);
    }
    enum { COUNT = 200 };
    const drops d = drops_of(DIRECT "channel.azimuth_deg=random", 0);
    double mean = 0, square = 0;
    for (int drop = 0; drop < COUNT; drop++) {
        mean += azimuth_of(&d, drop) / COUNT;
        square += pow(azimuth_of(&d, drop), 2) / COUNT;
    }
    assert_near(mean, 0, 7.5);
    assert_near(sqrt(square), 120 / sqrt(12), 3.5);
}

/* It arrives from 180 degrees, at a zenith angle of 80.4. */
TEST(the_samples_have_the_doppler_shift_of_the_direction_of_travel) {
    enum { COUNT = 20000 };
    for (int travel = 0; travel <= 180; travel += 60) {
        const fl_cf *out =
            pass(channel_of(text("channel.profile=cdl-e channel.delay_spread_ns=0 ofdm.sample_rate_hz=1e5 "
                                 "channel.fading=doppler channel.doppler_hz=200 "
                                 "channel.travel_azimuth_deg=%d",
                                 travel)),
                 tone(0, COUNT), COUNT, NULL);
        const double hertz = -200 * sin(80.4 * RADIANS) * cos(travel * RADIANS);
        assert_between(cabs(mean_product(out, tone(hertz / 1e5, COUNT), COUNT)), 0.9, 1.05);
    }
}

TEST(block_fading_draws_a_drop_for_each_frame) {
    enum { FRAME = 64, COUNT = 400 * FRAME };
    const fl_cf *out =
        pass(channel_of("channel.profile=cdl-b channel.delay_spread_ns=0 ofdm.fft_size=16 ofdm.cp_length=0 "
                        "ofdm.symbols_per_frame=1 ofdm.gap_samples=0"),
             tone(0, COUNT), COUNT, NULL);
    for (int i = 1; i < COUNT; i++)
        assert_int_equal(out[i] != out[i - 1], i % FRAME == 0);
    assert_near(creal(mean_product(out, out, COUNT)), 1, 0.15);
    assert_near(cabs(mean_product(out + FRAME, out, COUNT - FRAME)), 0, 0.15);
}

TEST(panels_give_the_antennas_or_must_agree_with_them) {
    static const char *const wrong[][2] = {
        {"channel.tx_array=2x8x2 link.tx_antennas=8", "has 32 ports, but link.tx_antennas = 8"},
        {"channel.tx_array=2x8", "rows x columns x 1 or 2 polarisations"},
        {"channel.tx_array=2x2x3", "rows x columns"},
        {"channel.tx_array=8x8x2", "at most 64 ports"},
        {"channel.rx_array=2x4x2", "at most 8 ports"},
        {"link.users=2 channel.user_azimuth_deg=10", "has 1 values, but link.users = 2"}};
    fl_scenario s;
    assert_ok(try_scenario("channel.tx_array=2X4\u00d72 link.rx_antennas=4", &s));
    assert_int_equal(s.link.tx_antennas, 16);
    assert_int_equal(fl_panel_of(&s, FL_RX_SIDE).columns, 2);
    for (int i = 0; i < FL_COUNT(wrong); i++) {
        assert_false(try_scenario(wrong[i][0], &s));
        assert_contains(error.message, wrong[i][1]);
    }
}

TEST(a_recording_has_as_many_antennas_as_the_panel) {
    enum { COUNT = 300 };
    const char *settings = "channel.profile=cdl-a channel.tx_array=2x4x2 channel.rx_array=1x1x2 channel.snr_db=inf";
    const char *in = write_bytes("in.cf32", tone(0, 16 * COUNT), 16 * COUNT * sizeof(fl_cf));
    assert_status(
        shell("fadeloop-channel /dev/null --in %s --out %s %s", in, scratch("out.cf32"), as_options(settings)), 0);
    size_t size = 0;
    const void *written = read_file(scratch("out.cf32"), &size);
    const fl_cf *out = written, *expected = pass(channel_of(settings), tone(0, 16 * COUNT), COUNT, NULL);
    assert_int_equal(size, 2 * COUNT * sizeof(fl_cf));
    for (int i = 0; i < 2 * COUNT; i++)
        assert_true(out[i] == expected[i % 2 * fl_channel_room(COUNT) + i / 2]);
}

RUN_TESTS(CASE(a_recording_has_as_many_antennas_as_the_panel), CASE(the_statistics_over_drops_are_the_reference_ones),
          CASE(isotropic_antennas_see_the_delay_spread_that_was_set), CASE(the_mean_gain_of_a_pair_is_1_on_any_panel),
          CASE(a_tilted_panel_responds_as_its_rotated_axes_say), CASE(each_user_lies_at_its_azimuth),
          CASE(the_samples_have_the_doppler_shift_of_the_direction_of_travel),
          CASE(block_fading_draws_a_drop_for_each_frame), CASE(panels_give_the_antennas_or_must_agree_with_them))
