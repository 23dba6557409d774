/* Seeded random scenarios, each run in two ways of which one cannot be the worse. FADELOOP_DEPTH=20 draws twenty times
 * as many. */
#include "tests/support/draw.h"
#include "tests/support/support.h"

#define SMALL                                                                                                          \
    "link.frames=60 ofdm.fft_size=32 ofdm.used_subcarriers=26 ofdm.symbols_per_frame=12 precoder.codebook_size=16"

static const choice links[] = {
    {"link.tx_antennas", "1 2 2 4", 1},
    {"link.rx_antennas", "1 2 2 3", 1},
    {"link.streams", "1 2", 0.4},
    {"link.modulation", "qpsk 16qam 16qam 64qam", 1},
    {"link.code", "conv ldpc ldpc", 0.85},
    {"link.code_rate", "2/3 3/4 5/6", 0.6},
    {"link.adapt", "mcs rank", 0.25},
    {"link.space_time", "alamouti", 0.12},
    {"link.waveform", "sc-fde short-cp", 0.06},
    {"link.users", "2", 0.3},
    {"link.multiuser", "superposed block-diagonal rzf", 0.9},
    {"precoder.type", "linear linear linear thp", 0.55},
    {"precoder.codebook", "rotation ideal 802.11ac", 1},
    {"receiver.detector", "mmse ml", 0.6},
    {"receiver.csi", "estimated", 0.4},
    {"channel.profile", "awgn epa tgn-b tgn-d", 0.5},
    {"channel.correlation", "medium", 0.1},
    {"channel.snr_db", "14 20 26 32", 1},
};

static const char *const impairments[] = {
    "",
    "channel.iq_gain_db=1 channel.iq_phase_deg=6",
    "channel.amplifier_backoff_db=3",
    "channel.adc_bits=5",
    "channel.phase_noise_hz=1500",
    "channel.cfo=0.06 receiver.cfo_correction=common-phase",
    "channel.fading=doppler channel.doppler_hz=1500",
    "ofdm.cp_length=1",
    "channel.clock_offset_ppm=100 channel.cfo=0.2",
    "channel.fading=doppler channel.doppler_hz=500 feedback.delay_ms=0.2",
};

/* The intervals of the two runs must meet, if they are not in the right order. A link that adapts has a rate that
 * wanders too, and so short a run gives it a tenth either way. */
static bool is_no_worse(const json_t *better, const json_t *worse) {
    const bool adapts = json_object_get(better, "mean_mcs");
    const double most = field(better, "data_rate_bps") * (1 - field(better, "per_low")),
                 least = field(worse, "data_rate_bps") * (1 - field(worse, "per_high"));
    return most * (adapts ? 1.1 : 1) >= least;
}

/* `better` and `worse` go on top of each scenario. One that either refuses is passed over. */
static void check_order(int count, int stream, const char *better, const char *worse) {
    for (int seed = 0, done = 0; done < count * depth(); seed++, clean_up(NULL)) {
        fl_rng rng = {.stream = fl_stream_for(seed, FL_RANDOM_PAYLOAD, stream)};
        const char *link = text(SMALL " link.seed=%d%s %s", seed, DRAW(&rng, links),
                                impairments[(done + 5 * stream) % FL_COUNT(impairments)]);
        fl_scenario unused;
        if (!try_scenario(text("%s %s", link, better), &unused) || !try_scenario(text("%s %s", link, worse), &unused))
            continue;
        const json_t *a = run_link(text("%s %s", link, better)), *b = run_link(text("%s %s", link, worse));
        require(is_no_worse(a, b), "%s gives %g bit/s at a PER of %g, against %g at %g with '%s': %s", better,
                field(a, "goodput_bps"), field(a, "per"), field(b, "goodput_bps"), field(b, "per"), worse, link);
        /* ML makes the fewest wrong vectors, which need not be the fewest wrong bits once nearly all vectors are wrong.
         */
        require(strstr(link, "link.code=") || field(b, "ber") > 0.1 || field(a, "ber_low") <= field(b, "ber_high"),
                "%s gives a BER of %g, against %g with '%s': %s", better, field(a, "ber"), field(b, "ber"), worse,
                link);
        done++;
    }
}

TEST(less_noise_never_costs_goodput) {
    check_order(10, 0, "channel.snr_db=inf", "");
}

TEST(ml_never_loses_to_a_linear_detector) {
    check_order(5, 1, "receiver.detector=ml", "receiver.detector=mmse");
    check_order(5, 2, "receiver.detector=ml", "receiver.detector=zf");
}

TEST(estimated_csi_never_beats_perfect) {
    check_order(10, 3, "receiver.csi=perfect", "receiver.csi=estimated");
}

RUN_TESTS(CASE(less_noise_never_costs_goodput), CASE(ml_never_loses_to_a_linear_detector),
          CASE(estimated_csi_never_beats_perfect))
