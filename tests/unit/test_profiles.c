/* Delay profiles and fractional delays, measured on the channel's output samples. */
#include "common/propagation/model.h"
#include "tests/support/process.h"
#include "tests/support/stream.h"

/* Computed from the published tables, in ns. The tdl-a to tdl-e models are scaled to 100, and the last three are named
 * for theirs. */
static const struct {
    const char *name;
    double spread;
} published[] = {{"tgn-b", 15.65},      {"tgn-c", 33.44},         {"tgn-d", 50.16},     {"tgn-e", 98.98},
                 {"tgn-f", 148.80},     {"itu-peda", 45.99},      {"itu-pedb", 633.42}, {"itu-veha", 370.39},
                 {"itu-vehb", 4001.41}, {"cost207-tu6", 1067.82}, {"epa", 43.13},       {"eva", 356.65},
                 {"etu", 990.94},       {"tdl-a", 100},           {"tdl-b", 100},       {"tdl-c", 100},
                 {"tdl-d", 100},        {"tdl-e", 100},           {"tdla30", 30},       {"tdlb100", 100},
                 {"tdlc300", 300}};

static fl_profile profile_of(const char *settings) {
    fl_profile profile;
    assert_ok(fl_profile_load(&profile, scenario_of(settings), &error));
    return profile;
}

TEST(the_tables_have_their_published_spreads) {
    const char *listing = shell("fadeloop profiles")->out;
    for (int i = 0; i < FL_COUNT(published); i++) {
        const fl_profile profile = profile_of(text("ofdm.sample_rate_hz=1e9 channel.profile=%s", published[i].name));
        assert_near(fl_profile_spread(&profile), published[i].spread,
                    *published[i].name == 't' && published[i].name[1] == 'd' ? 0.7 : 0.006);
        assert_contains(listing, text(" %.2f ", fl_profile_spread(&profile)));
    }
}

TEST(direct_paths_have_their_rice_factors) {
    static const struct {
        const char *settings;
        double k_db;
    } cases[] = {{"tdl-d", 13.3},
                 {"tdl-e", 22},
                 {"cost207-ra4", 8.26},
                 {"cost207-ra6", 6.89},
                 {"tgn-d channel.line_of_sight=yes", 3}};
    for (int i = 0; i < FL_COUNT(cases); i++) {
        const fl_profile profile = profile_of(text("channel.profile=%s", cases[i].settings));
        assert_relative(profile.direct / profile.paths[0].power, fl_from_db(cases[i].k_db), 1e-9);
    }
    assert_near(profile_of("channel.profile=tgn-d").direct, 0, 0);
}

/* An impulse in each fading block gives the impulse responses of eight independent antennas. */
static void check_profile(const char *name) {
    enum { BLOCK = 256, BLOCKS = 3000 };
    const fl_profile per_ns = profile_of(text("ofdm.sample_rate_hz=1e9 channel.profile=%s", name));
    const double rate = 1e9 * 211.7 / fmax(fl_profile_span(&per_ns), 25);
    fl_channel *channel = channel_of(
        text("ofdm.fft_size=64 ofdm.cp_length=0 ofdm.symbols_per_frame=1 ofdm.gap_samples=0 link.rx_antennas=8 "
             "channel.correlation=none channel.profile=%s ofdm.sample_rate_hz=%.0f",
             name, rate));
    static fl_cf in[BLOCK] = {1}, out[8 * BLOCK];
    double moments[3] = {0};
    for (int block = 0; block < BLOCKS; block++) {
        fl_channel_process(channel, in, BLOCK, BLOCK, out, BLOCK);
        for (int i = 0; i < 8 * BLOCK; i++) {
            const double power = fl_power(out[i]) / (8 * BLOCKS), delay = i % BLOCK;
            moments[0] += power;
            moments[1] += power * delay;
            moments[2] += power * delay * delay;
        }
    }
    const double spread = sqrt(fmax(moments[2] / moments[0] - pow(moments[1] / moments[0], 2), 0)) / rate * 1e9;
    require(fabs(10 * log10(moments[0])) < 0.1, "%s has a gain of %g", name, moments[0]);
    require(fabs(spread - fl_profile_spread(&per_ns)) <= 0.02 * spread + 1e-3, "%s has a spread of %g ns", name,
            spread);
}

TEST(every_profile_has_unit_gain_and_its_delay_spread) {
    int published_models = 0;
    for (int row = 0; fl_channel_model_at(row); row++) {
        const fl_channel_model *model = fl_channel_model_at(row);
        if (!model->table || model->family->source)
            continue;
        check_profile(model->name);
        published_models++;
    }
    assert_int_equal(published_models, 29);
}

/* Here the paths are closer than a sample and their filters overlap. */
TEST(white_input_keeps_its_power_at_a_low_sample_rate) {
    enum { COUNT = 400000 };
    const fl_cf *in = random_samples(COUNT, 1);
    const fl_cf *out = pass(channel_of("ofdm.fft_size=16 ofdm.symbols_per_frame=1 ofdm.sample_rate_hz=1.92e6 "
                                       "channel.profile=eva link.rx_antennas=8"),
                            in, COUNT, NULL);
    double power = 0;
    for (int antenna = 0; antenna < 8; antenna++, out += fl_channel_room(COUNT))
        power += creal(mean_product(out, out, COUNT)) / 8;
    assert_near(10 * log10(power), 0, 0.1);
}

TEST(a_delay_swept_over_a_sample_is_flat_and_right) {
    enum { COUNT = 64 };
    const fl_cf impulse[COUNT] = {1};
    for (int step = 0; step <= 20; step++) {
        const double delay = 3 + 0.05 * step;
        fl_channel *channel = channel_of(text("channel.profile=awgn channel.timing_offset_samples=%g", delay));
        const fl_cf *out = pass(channel, impulse, COUNT, NULL);
        assert_int_equal(fl_channel_latency(channel), step % 20 ? 11 : 0);
        for (int percent = -50; percent <= 50; percent++) {
            const fl_cd response = COUNT * mean_product(out, tone(percent / 100.0, COUNT), COUNT);
            assert_near(10 * log10(fl_power(response)), 0, 0.1);
            if (abs(percent) <= 40)
                assert_near(cabs(response - fl_phasor(-percent / 100.0 * (delay + fl_channel_latency(channel)))), 0,
                            0.01);
        }
    }
}

TEST(custom_paths_land_on_their_samples) {
    const fl_cf impulse[16] = {1};
    fl_channel *channel = channel_of(
        "channel.profile=custom channel.delays_ns=350,0,100 channel.powers_db=0,-3,-6 channel.fading=static");
    const fl_cf *out = pass(channel, impulse, 16, NULL);
    for (int i = 0; i < 16; i++)
        assert_true((out[i] != 0) == (i == 0 || i == 2 || i == 7));
}

RUN_TESTS(CASE(the_tables_have_their_published_spreads), CASE(direct_paths_have_their_rice_factors),
          CASE(every_profile_has_unit_gain_and_its_delay_spread),
          CASE(white_input_keeps_its_power_at_a_low_sample_rate), CASE(a_delay_swept_over_a_sample_is_flat_and_right),
          CASE(custom_paths_land_on_their_samples))
