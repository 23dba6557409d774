/* Seeded random scenarios. Each is refused with a reason, or runs; with nothing to disturb it, it makes no errors; and
 * it gives the same result over TCP as in one process. FADELOOP_DEPTH=50 draws fifty times as many. */
#include "tests/support/draw.h"
#include "tests/support/testbed.h"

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
    {"precoder.codebook", "ideal rotation rotation 802.11ac nr-type1 differential differential tracking", 0.95},
    {"precoder.subcarrier_grouping", "2 4", 0.3},
    {"precoder.phi_bits", "4 7 9", 0.5},
    {"precoder.codebook_mode", "2", 0.5},
    {"precoder.panel_rows", "2", 0.1},
    {"precoder.stages", "1 3", 0.4},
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

/* These go on top of the schemes, with frames that are long enough for a packet. */
static const choice packets[] = {
    {"link.code", "conv ldpc", 1},        {"link.code_rate", "2/3 3/4 5/6", 0.7},   {"link.adapt", "mcs rank", 0.5},
    {"link.packet_bytes", "16 100", 0.5}, {"ofdm.symbols_per_frame", "8 12 24", 1},
};

/* These make reports late, scarce and stale, which does a noiseless link no harm. */
static const choice feedback_faults[] = {
    {"link.frames", "6 12", 1},
    {"channel.fading", "static", 0.5},
    {"feedback.rate_bps", "1e5 3e6 1e8", 0.5},
    {"feedback.period_ms", "0.05", 0.2},
    {"feedback.delay_ms", "0.001 0.05 0.3", 0.5},
    {"feedback.jitter_ms", "0.2", 0.3},
    {"feedback.max_age_ms", "0.2", 0.15},
    {"feedback.hold_ms", "0.1", 0.15},
    {"feedback.burst_start", "0.3", 0.15},
    {"link.timeline", "0.05:feedback.outage=yes,0.2:feedback.outage=no 0.1:feedback.rate_bps=1e6", 0.3},
};

static const choice disturbances[] = {
    {"link.multiuser", "superposed block-diagonal rzf", 0.6},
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

/* The links take these in turn, since chance alone would seldom meet their conditions. */
static const char *const features[] = {
    "",
    "precoder.type=linear precoder.codebook=802.11ac",
    "precoder.type=linear precoder.codebook=nr-type1",
    "precoder.type=linear precoder.codebook=nr-etype2 link.tx_antennas=4 precoder.groups=4",
    "link.adapt=mcs",
    "",
    "precoder.type=linear precoder.codebook=differential",
    "precoder.type=linear feedback.plan=auto",
    "link.adapt=rank",
    "",
    "precoder.type=linear feedback.prediction=linear",
    "link.tx_antennas=19 precoder.codebook=ideal ofdm.fft_size=128",
};

static const char *draw_link(int seed, const char *feature, bool disturbed) {
    fl_rng rng = {.stream = fl_stream_for(seed, FL_RANDOM_PAYLOAD, disturbed)};
    const char *scheme = DRAW(&rng, schemes), *faults = seed % 2 ? DRAW(&rng, feedback_faults) : "";
    const char *code = seed % 5 == 0 || strstr(feature, "adapt") ? DRAW(&rng, packets) : "";
    return text("link.frames=3 link.seed=%d channel.snr_db=inf channel.taps=%d%s%s%s%s %s", seed,
                strstr(scheme, "waveform") ? 5 : 3, scheme, code, faults, disturbed ? DRAW(&rng, disturbances) : "",
                feature);
}

/* Gets the result of a run in this process. */
typedef void property(const char *settings, json_t *result);

static void check_links(int count, bool disturbed, property *check) {
    enum { MOST_REFUSALS = 1000 };
    count *= depth();
    for (int seed = 0, done = 0, refusals = 0; done < count; seed++, clean_up(NULL)) {
        const char *settings = draw_link(seed, features[done % FL_COUNT(features)], disturbed);
        json_t *result = try_link(settings);
        refusals = result ? 0 : refusals + 1;
        require(result || (error.status == FL_BAD_INPUT && refusals < MOST_REFUSALS), "%s: %s", settings,
                error.message);
        if (result)
            check(settings, result);
        done += result != NULL;
    }
}

static void makes_no_errors(const char *settings, json_t *result) {
    require(field(result, "bits") > 0 && field(result, "bit_errors") == 0 && field(result, "packet_errors") == 0,
            "errors with %s", settings);
}

/* An offset of whole spacings that is left in leaves a subcarrier nothing of its own symbol. */
static void has_finite_results(const char *settings, json_t *result) {
    const bool signal = !strstr(settings, "common-phase") || !strstr(settings, "channel.cfo=3");
    require(field(result, "bits") > 0, "no data with %s", settings);
    require(field(result, "bit_errors") == 0 || !signal || !isnan(fl_result_number(result, "evm_db")),
            "no finite EVM with %s", settings);
}

static void is_the_same_over_tcp(const char *settings, json_t *result) {
    const process *p = shell("fadeloop run /dev/null --json %s", as_options(settings));
    require(p->status == 0, "%s: %s", settings, p->log);
    require(same_counts(parse_json(p->out), result), "TCP differs with %s", settings);
}

TEST(an_undisturbed_link_makes_no_errors) {
    check_links(200, false, makes_no_errors);
}

TEST(any_link_gives_finite_results) {
    check_links(100, true, has_finite_results);
}

TEST(tcp_equals_one_process) {
    check_links(20, true, is_the_same_over_tcp);
}

RUN_TESTS(CASE(an_undisturbed_link_makes_no_errors), CASE(any_link_gives_finite_results), CASE(tcp_equals_one_process))
