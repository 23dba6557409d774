/* Coded packets through the whole link. */
#include "channel/link_channel.h"
#include "common/detection/detector.h"
#include "common/link/packets.h"
#include "rx/detection/block_equaliser.h"
#include "rx/detection/mimo_detector.h"
#include "tests/support/support.h"
#include "tx/transmitter.h"

#define TWO "link.tx_antennas=2 link.rx_antennas=2 "

static const char *const schemes[] = {
    TWO "receiver.detector=zf",
    TWO "receiver.detector=mmse link.modulation=16qam",
    TWO "receiver.detector=ml",
    TWO "link.space_time=alamouti link.modulation=64qam",
    TWO "link.space_time=alamouti link.space_time_axis=frequency link.modulation=64qam",
    "link.tx_antennas=4 link.space_time=ostbc-4 ofdm.symbols_per_frame=12 link.modulation=16qam",
    CLOSED_LOOP "precoder.type=thp link.modulation=16qam",
    CLOSED_LOOP "link.streams=auto link.bits_per_subcarrier=4",
    "link.tx_antennas=2 link.rx_antennas=2 link.streams=1 link.users=2 link.multiuser=superposed receiver.detector=ml",
    TWO "link.streams=1 link.users=2 link.multiuser=superposed receiver.detector=mmse",
    TWO "link.users=2 ofdm.used_subcarriers=52",
    "link.self_cancellation=adjacent link.modulation=16qam",
    TWO "receiver.cfo_correction=whole-symbol channel.pair_cfo=0,0.05,-0.05,0.02",
    "precoder.type=block channel.taps=2 channel.k_factor_db=10",
    TWO "link.waveform=short-cp ofdm.fft_size=16 ofdm.cp_length=5 receiver.detector=mmse ofdm.symbols_per_frame=30",
    "link.waveform=sc-fde ofdm.fft_size=32 receiver.detector=zf link.rx_antennas=2 link.modulation=16qam",
};

typedef struct {
    double promised, wrong; /* errors */
} honesty;

static void tally(const fl_payload *payload, const float *llr, honesty *sum) {
    const fl_matrices m = payload->symbols;
    for (int entry = payload->spare * m.rows; entry < (m.columns - payload->spare) * m.rows; entry++)
        for (int k = 0; k < m.count; k++)
            for (int bit = 0; bit < payload->bits[entry % m.rows * m.stride + k]; bit++) {
                const double ratio = llr[(entry * FL_MOST_LABEL_BITS + bit) * m.stride + k];
                if (fabs(ratio) < 2) /* where max-log's own approximation lies */
                    continue;
                sum->promised += 1 / (1 + exp(fabs(ratio)));
                sum->wrong += (ratio < 0) != (payload->labels[entry * m.stride + k] >> bit & 1);
            }
}

/* The last user's soft bits, in open loop. */
static honesty soft_bits_of(const fl_scenario *s) {
    const int user = s->link.users - 1;
    fl_transmitter *transmitter = fl_transmitter_create(&arena, s, &error);
    fl_link_channel *link_channel = fl_link_channel_create(&arena, s, user, &error);
    fl_downlink *downlink = fl_downlink_create(&arena, s, user, &error);
    assert_ok(transmitter && link_channel && downlink);
    const fl_payload payload = fl_payload_create(&arena, s, user, downlink->bits[user]);
    const fl_matrices estimates =
        fl_matrices_create(&arena, payload.symbols.rows, payload.symbols.columns, payload.symbols.count);
    const fl_packets *packets = fl_packets_create(&arena, s, &payload, &error);
    assert_ok(packets);
    void *front_end = fl_front_end_perfect.create(&arena, s, &error);
    fl_mimo_detector *decoder =
        payload.spare ? NULL : fl_mimo_detector_create(&arena, s, downlink, user, &payload, &error);
    fl_block_equaliser *blocks = payload.spare ? fl_block_equaliser_create(&arena, s, &payload, &error) : NULL;
    for (int u = 0; u <= user; u++)
        fl_feedback_link_progress(fl_transmitter_feedback(transmitter, u), UINT64_MAX);
    honesty sum = {0};
    for (uint64_t number = 0; sum.promised < 1000 && number < 1000; number++) {
        fl_observation seen;
        const fl_frame *frame = fl_link_channel_pass(link_channel, fl_transmitter_next(transmitter), &error);
        const fl_told_precoders told = {.precoders = downlink->precoders};
        assert_ok(frame && fl_front_end_perfect.observe(front_end, frame, &told, &seen, &error));
        if (number == 0)
            continue;
        fl_payload_draw(&payload, number);
        for (int i = 0; i < packets->cut.count; i++)
            fl_packets_write(packets, number, i, fl_packets_draw(packets, number, i));
        fl_packets_place(packets, packets->cut.count);
        fl_payload_map(&payload);
        tally(&payload,
              decoder ? fl_mimo_detector_run(decoder, &seen, estimates)
                      : fl_block_equaliser_run(blocks, &seen, estimates),
              &sum);
    }
    return sum;
}

/* A soft bit of size L is wrong with chance 1 / (1 + exp L). Max-log keeps to that unless the noise spans several
 * levels.
 */
TEST(soft_bits_are_wrong_as_often_as_they_say) {
    for (int i = 0; i < FL_COUNT(schemes); i++) {
        const honesty h = soft_bits_of(scenario_of(text("%s link.code=conv channel.snr_db=11", schemes[i])));
        require(h.promised >= 1000 && fabs(h.wrong / h.promised - 1) < 0.2, "%s: %.0f wrong, but %.0f promised",
                schemes[i], h.wrong, h.promised);
    }
}

#define ICI " channel.cfo=0.15 receiver.cfo_correction=common-phase"

static void check_llrs_at_50_db(const char *settings, double most) {
    const honesty h =
        soft_bits_of(scenario_of(text("link.modulation=16qam %s link.code=conv channel.snr_db=50", settings)));
    require(h.promised >= 1000 && h.wrong < most * h.promised && h.wrong > 0.6 * h.promised,
            "%s: %.0f wrong, but %.0f promised", settings, h.wrong, h.promised);
}

/* Here the noise is far below something else, so LLRs that counted it alone would promise next to no errors. */
TEST(llrs_count_other_users_ici_and_distortion) {
    check_llrs_at_50_db("link.tx_antennas=8 link.rx_antennas=4 link.streams=1 link.users=8 link.multiuser=superposed",
                        1.3);
    check_llrs_at_50_db(TWO "receiver.detector=zf" ICI, 1.3);
    check_llrs_at_50_db(TWO "receiver.detector=mmse channel.adc_bits=4", 1.3);
    check_llrs_at_50_db(TWO "receiver.detector=ml" ICI, 1.5);
    check_llrs_at_50_db(CLOSED_LOOP "precoder.type=thp" ICI, 1.3);
}

/* The strength of these changes from one subcarrier or frame to the next, and the receiver knows only its mean. */
TEST(llrs_count_the_mean_of_interference_that_fades) {
    check_llrs_at_50_db(TWO "receiver.detector=ml ofdm.cp_length=0", 3);
    check_llrs_at_50_db(
        TWO "link.modulation=64qam link.space_time=alamouti channel.iq_gain_db=2 channel.iq_phase_deg=10", 3);
    check_llrs_at_50_db("link.modulation=64qam channel.fading=doppler channel.doppler_hz=20000", 3);
    check_llrs_at_50_db("link.waveform=sc-fde ofdm.fft_size=32 receiver.detector=mmse channel.adc_bits=4", 3);
}

/* With one antenna the two are the same equaliser, whatever the other user's beam leaks. */
TEST(zero_forcing_counts_other_users_as_mmse_does) {
    const char *link =
        "link.tx_antennas=4 link.users=2 link.multiuser=block-diagonal link.modulation=16qam link.code=ldpc "
        "link.frames=200 ofdm.used_subcarriers=52 channel.snr_db=30 precoder.type=linear";
    const json_t *zf = run_link(link), *mmse = run_link(text("%s receiver.detector=mmse", link));
    assert_between(field(zf, "per"), 0, 0.02);
    assert_near(field(zf, "packet_errors"), field(mmse, "packet_errors"), 1);
}

TEST(each_code_clears_the_errors_of_every_scheme) {
    for (int i = 0; i < FL_COUNT(schemes); i++)
        for (int code = FL_CODE_CONV; code <= FL_CODE_LDPC; code++) {
            const json_t *r =
                run_link(text("%s link.code=%s link.packet_bytes=150 link.frames=40 channel.snr_db=20 receiver.csi=%s",
                              schemes[i], fl_code_name(code), i % 2 == code % 2 ? "perfect" : "estimated"));
            require(field(r, "ber") <= field(r, "raw_ber") / 4 && field(r, "per") < 0.2,
                    "%s, %s: BER %g from %g, PER %g", schemes[i], fl_code_name(code), field(r, "ber"),
                    field(r, "raw_ber"), field(r, "per"));
        }
}

/* 1792 bits a frame make four packets of 56 bytes, of which 10 are header and CRC. A frame has 17 symbols and a gap. */
TEST(uncoded_packets_follow_the_closed_form) {
    const json_t *r = run_link("channel.profile=awgn channel.snr_db=10 link.packet_bytes=50 link.frames=5000");
    const double per = 1 - pow(1 - gaussian_tail(sqrt(10)), 448);
    assert_near(field(r, "packets"), 20000, 0);
    assert_near(field(r, "per"), per, 4 * sqrt(per * (1 - per) / 20000));
    assert_between(per, field(r, "per_low"), field(r, "per_high"));
    assert_relative(field(r, "goodput_bps"),
                    (20000 - field(r, "packet_errors")) * 46 * 8 / (5001 * (17 * 80 + 32) / 20e6), 1e-9);
}

/* The union bound of the K=7 code, from its published weight spectrum, is tight at this Eb/N0. */
TEST(the_coded_link_meets_the_union_bound) {
    static const double weights[] = {36, 211, 1404, 11633, 77433, 502690};
    const json_t *r =
        run_link("channel.profile=awgn link.code=conv channel.snr_db=3.5 ofdm.symbols_per_frame=100 link.frames=1500");
    double bound = 0;
    for (int i = 0; i < FL_COUNT(weights); i++)
        bound += weights[i] * gaussian_tail(sqrt((10 + 2 * i) * fl_from_db(3.5)));
    assert_near(field(r, "ebn0_db"), 3.5, 1e-9);
    assert_relative(field(r, "raw_ber"), gaussian_tail(sqrt(fl_from_db(3.5))), 0.005);
    assert_between(field(r, "ber"), 0.65 * bound, 1.25 * bound);
}

/* Neighbouring coded bits must not share a fade. */
TEST(the_interleaver_gives_the_code_the_band) {
    const json_t *r = run_link("channel.taps=12 link.code=conv channel.snr_db=12 link.frames=300");
    assert_true(field(r, "raw_ber") > 0.02 && field(r, "per") < 0.03);
}

TEST(packet_error_rates_of_0_and_1_have_honest_bounds) {
    const json_t *none = run_link("link.code=ldpc channel.snr_db=inf link.frames=100"),
                 *all = run_link("link.code=conv channel.snr_db=-20 link.frames=100");
    assert_near(field(none, "per_high"), 1 - pow(0.025, 0.01), 1e-9);
    assert_near(field(all, "per_low"), pow(0.025, 0.01), 1e-9);
    assert_near(field(all, "goodput_bps"), 0, 0);
}

TEST(a_run_can_stop_at_a_count_of_lost_packets) {
    const json_t *r = run_link("link.code=conv channel.snr_db=5 link.target_errors=1 link.target_packet_errors=50");
    assert_near(field(r, "packet_errors"), 50, 0);
}

TEST(a_frame_too_small_for_a_packet_is_refused) {
    assert_null(fl_transmitter_create(&arena, scenario_of("link.code=conv ofdm.symbols_per_frame=1"), &error));
    assert_contains(error.message, "ofdm.symbols_per_frame = 1 makes frames of 128 bits");
}

RUN_TESTS(CASE(soft_bits_are_wrong_as_often_as_they_say), CASE(llrs_count_other_users_ici_and_distortion),
          CASE(llrs_count_the_mean_of_interference_that_fades), CASE(zero_forcing_counts_other_users_as_mmse_does),
          CASE(each_code_clears_the_errors_of_every_scheme), CASE(uncoded_packets_follow_the_closed_form),
          CASE(the_coded_link_meets_the_union_bound), CASE(the_interleaver_gives_the_code_the_band),
          CASE(packet_error_rates_of_0_and_1_have_honest_bounds), CASE(a_run_can_stop_at_a_count_of_lost_packets),
          CASE(a_frame_too_small_for_a_packet_is_refused))
