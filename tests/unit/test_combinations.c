/* Seeded random scenarios. Each is refused with a reason, or runs; and with nothing to disturb it, makes no errors. */
#include "cli/runner.h"
#include "common/base/text.h"
#include "common/dsp/random.h"
#include "tests/support/support.h"

/* A key, its values, and how often it is set. */
typedef struct {
    const char *key, *values;
    double chance;
} choice;

static const choice schemes[] = {
    {"link.tx_antennas", "1 2 3 4 4 5 8", 0.9},
    {"link.rx_antennas", "1 2 2 3 4 8", 0.9},
    {"link.streams", "1 2 3 auto", 0.4},
    {"link.modulation", "bpsk 16qam 64qam", 0.4},
    {"link.waveform", "short-cp sc-fde zero-padded", 0.1},
    {"link.space_time", "alamouti alamouti ostbc-3 ostbc-4", 0.25},
    {"link.space_time_axis", "frequency", 0.1},
    {"link.self_cancellation", "adjacent mirror half-mirror", 0.12},
    {"link.cancellation_mapping", "conjugate", 0.5},
    {"link.users", "2 3 8", 0.2},
    {"ofdm.fft_size", "16 20 32 100 256", 0.7},
    {"ofdm.used_subcarriers", "4 8 12 15", 0.25},
    {"ofdm.symbols_per_frame", "1 4 4 8", 1},
    {"precoder.type", "linear linear linear thp ramp block", 0.7},
    {"precoder.codebook", "ideal rotation rotation 802.11ac nr-type1 differential differential", 0.7},
    {"precoder.subcarrier_grouping", "2 4", 0.3},
    {"precoder.codebook_mode", "2", 0.5},
    {"precoder.codebook_size", "1 2 5 8", 1},
    {"precoder.thp_bits", "0 1 3", 0.5},
    {"precoder.criterion", "msv mmi frobenius ber rate", 0.6},
    {"precoder.groups", "1 2 3 4", 0.5},
    {"precoder.group_selection", "whole", 0.5},
    {"precoder.interpolation", "choi-heath geodesic projection conditional", 0.3},
    {"receiver.csi", "estimated", 0.4},
    {"receiver.detector", "mmse ml", 0.35},
    {"receiver.cfo_correction", "common-phase whole-symbol", 0.25},
    {"feedback.loss", "0.5", 0.2},
    {"feedback.plan", "auto", 0.15},
    {"feedback.prediction", "linear", 0.2},
};

static const choice disturbances[] = {
    {"link.multiuser", "superposed block-diagonal", 0.6},
    {"ofdm.cp_length", "0 1 7 40", 0.4},
    {"ofdm.gap_samples", "0 1 100", 0.15},
    {"channel.profile", "awgn epa eva tgn-d tdl-e", 0.5},
    {"channel.fading", "static doppler", 0.6},
    {"channel.doppler_hz", "0 3000 1e6", 0.5},
    {"channel.snr_db", "-40 -5 10 200", 0.8},
    {"channel.cfo", "-0.5 0.2 3", 0.4},
    {"channel.correlation", "high bessel", 0.2},
    {"channel.clock_offset_ppm", "-1000 20 1000", 0.15},
    {"channel.timing_offset_samples", "0.5 300", 0.2},
    {"channel.phase_noise_hz", "100 1e6", 0.15},
    {"channel.adc_bits", "1 8", 0.1},
    {"precoder.adaptation", "scaled orthonormal", 0.15},
    {"receiver.combiner", "conventional orthogonal", 0.05},
    {"block.receiver", "feedback", 0.3},
    {"block.symbols", "1 16", 0.2},
    {"block.channel_order", "0 15", 0.2},
    {"feedback.bit_error_rate", "0.01 1", 0.1},
};

static const char *draw(fl_dice *dice, const choice *choices, int count) {
    char settings[2048] = "";
    for (const choice *c = choices; c < choices + count; c++) {
        const char *values[8] = {0};
        int known = 0;
        for (char *rest = text("%s", c->values); rest;)
            values[known++] = strsep(&rest, " ");
        if (fl_dice_roll(dice) < c->chance)
            fl_append(settings, sizeof settings, " %s=%s", c->key, values[(int)(fl_dice_roll(dice) * known)]);
    }
    return text("%s", settings);
}

static void check_draws(bool disturbed) {
    enum { DRAWS = 600 };
    int ran = 0;
    for (int seed = 0; seed < DRAWS; seed++, fl_arena_release(&arena)) {
        fl_dice dice = {.stream = fl_stream_for(seed, FL_RANDOM_PAYLOAD, disturbed)};
        const char *scheme = draw(&dice, schemes, FL_COUNT(schemes));
        const char *settings = text("link.frames=3 link.seed=%d channel.snr_db=inf channel.taps=%d%s%s", seed,
                                    strstr(scheme, "waveform") ? 5 : 3, scheme,
                                    disturbed ? draw(&dice, disturbances, FL_COUNT(disturbances)) : "");
        fl_scenario scenario;
        if (!try_scenario(settings, &scenario) || !fl_check_runnable(&scenario, &error)) {
            require(error.status == FL_BAD_INPUT, "%s: %s", settings, error.message);
            continue;
        }
        const json_t *result = run_link(settings);
        require(field(result, "bits") > 0 && (disturbed || field(result, "bit_errors") == 0), "errors with %s",
                settings);
        require(field(result, "bit_errors") == 0 || !isnan(fl_result_number(result, "evm_db")), "no finite EVM with %s",
                settings);
        ran++;
    }
    assert_true(ran > DRAWS / 5);
}

TEST(an_undisturbed_link_makes_no_errors) {
    check_draws(false);
}

TEST(any_link_gives_finite_results) {
    check_draws(true);
}

RUN_TESTS(CASE(an_undisturbed_link_makes_no_errors), CASE(any_link_gives_finite_results))
