/* Settings that stand for others: numerologies and speeds. */
#include "common/program/program.h"
#include "common/rules/resolve.h"
#include "tests/support/support.h"

static bool load(const char *content, const char *assignment, fl_scenario *s) {
    const fl_strings assignments = {assignment != NULL, {assignment}};
    return fl_scenario_load(s, write_text("s.ini", content), &assignments, &error) && fl_scenario_resolve(s, &error);
}

/* What the standards state: the spacing, the resource blocks of 12 subcarriers, and the prefix's duration. */
TEST(numerologies_have_their_standards_spacing_width_and_prefix) {
    static const struct {
        const char *name;
        double spacing_khz, used, prefix_us;
    } standards[] = {
        {"lte-1.4", 15, 6 * 12, 4.6875},   {"lte-3", 15, 15 * 12, 4.6875},     {"lte-5", 15, 25 * 12, 4.6875},
        {"lte-10", 15, 50 * 12, 4.6875},   {"lte-15", 15, 75 * 12, 4.6875},    {"lte-20", 15, 100 * 12, 4.6875},
        {"nr-15-10", 15, 52 * 12, 4.6875}, {"nr-30-20", 30, 51 * 12, 2.34375}, {"nr-30-100", 30, 273 * 12, 2.34375},
        {"wifi-20", 312.5, 52 + 4, 0.8},   {"wifi-40", 312.5, 108 + 6, 0.8},   {"wifi-80", 312.5, 234 + 8, 0.8}};
    for (int i = 0; i < FL_COUNT(standards); i++) {
        const fl_scenario *s = scenario_of(text("ofdm.numerology=%s", standards[i].name));
        assert_near(s->ofdm.sample_rate_hz / s->ofdm.fft_size / 1e3, standards[i].spacing_khz, 1e-9);
        assert_near(s->ofdm.used_subcarriers, standards[i].used, 0);
        assert_near(1e6 * s->ofdm.cp_length / s->ofdm.sample_rate_hz, standards[i].prefix_us, 1e-9);
    }
}

TEST(a_numerology_fills_in_only_what_is_not_given) {
    fl_scenario s;
    assert_ok(load("[ofdm]\nused_subcarriers = all\nnumerology = LTE-10\n", "ofdm.cp_length=256", &s));
    assert_true(s.ofdm.fft_size == 1024 && s.ofdm.used_subcarriers == 1024 && s.ofdm.cp_length == 256);
    assert_false(load("[ofdm]\nfft_size = 64\nnumerology = lte-10\n", NULL, &s));
    assert_contains(error.message, "s.ini:3: ofdm.used_subcarriers = 600 is more than");
}

TEST(a_speed_and_a_carrier_give_the_doppler_frequency) {
    static const char moving[] = "[channel]\nspeed_kmh = 30 km/h\ncarrier_hz = 4 GHz\n";
    fl_scenario s;
    assert_ok(load(moving, NULL, &s));
    assert_near(s.channel.doppler_hz, 111.19, 0.01);
    assert_ok(load(moving, "channel.doppler_hz=5", &s));
    assert_near(s.channel.doppler_hz, 5, 0);
    assert_ok(load("[channel]\ndoppler_hz = 5\ncarrier_hz = 5.25e9\n", "channel.speed_kmh=1.2", &s));
    assert_near(s.channel.doppler_hz, 5.84, 0.01);
    assert_false(load(text("%sdoppler_hz = 5\n", moving), NULL, &s));
    assert_contains(error.message, "both give the Doppler frequency");
    assert_false(load("[channel]\nspeed_kmh = 3\n", NULL, &s));
    assert_contains(error.message, "set channel.carrier_hz");
}

RUN_TESTS(CASE(numerologies_have_their_standards_spacing_width_and_prefix),
          CASE(a_numerology_fills_in_only_what_is_not_given), CASE(a_speed_and_a_carrier_give_the_doppler_frequency))
