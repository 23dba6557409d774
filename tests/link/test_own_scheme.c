/* A user's scheme in the cores: an encoder and a decoder with state, and nothing between them but bits. */
#include "channel/link_channel.h"
#include "common/link/report.h"
#include "common/precoding/selector.h"
#include "common/reports/precoding.h"
#include "common/rules/resolve.h"
#include "rx/receiver.h"
#include "tests/support/schemes.h"
#include "tx/transmitter.h"

#define LINK                                                                                                           \
    "link.tx_antennas=4 link.rx_antennas=2 link.frames=300 ofdm.symbols_per_frame=4 channel.snr_db=8 channel.taps=2 "  \
    "channel.fading=doppler channel.doppler_hz=100 "
#define FAULTS "feedback.delay_ms=0.1 feedback.jitter_ms=0.15 feedback.loss=0.2 feedback.bit_error_rate=5e-4 "

static json_t *run_scheme(const fl_scheme *scheme, const char *assignments) {
    json_t *result = try_scheme(scheme, assignments);
    assert_ok(result);
    return result;
}

/* A scheme that does what the built-in search of a codebook does. */
typedef struct {
    fl_codebook book;
    fl_selector *selector;
} lookup;

static void *create_lookup(void *context, fl_arena *home, const fl_scheme_link *link, fl_error *failure) {
    (void)context;
    lookup *self = FL_NEW(home, lookup, 1);
    assert_true(fl_codebook_load(&self->book, home, link->scenario, link->streams, failure));
    const fl_groups groups = {link->subcarriers, link->subcarriers, false};
    self->selector = fl_selector_create(home, link->scenario, &self->book, groups, failure);
    return self;
}

static bool encode_lookup(void *self, const fl_scheme_sounding *sounding, uint8_t *bits, size_t *count,
                          fl_error *failure) {
    (void)failure;
    const int32_t *picks = fl_selector_pick(((lookup *)self)->selector, sounding->channel, sounding->noise);
    for (int k = 0; k < sounding->channel.count; k++)
        fl_bits_put(bits, count, picks[k], 6);
    return true;
}

static fl_scheme_verdict decode_lookup(void *self, const fl_scheme_report *report, fl_matrices precoders,
                                       fl_error *failure) {
    (void)failure;
    for (int k = 0; k < precoders.count; k++)
        fl_lane_put(precoders, k, fl_codeword(&((lookup *)self)->book, fl_index_at(report->bits, 0, 6, k)), 1 + k);
    return FL_SCHEME_ACCEPTED;
}

/* The two differ only in the frames before the first report, and in rounding. */
TEST(a_codebook_lookup_matches_the_built_in_report) {
    const fl_scheme scheme = {
        .name = "lookup", .create = create_lookup, .encode = encode_lookup, .decode = decode_lookup};
    static const char *const links[] = {"", FAULTS, FAULTS "feedback.rate_bps=3e6",
                                        "feedback.period_ms=0.3 feedback.prediction=linear"};
    static const char *const same[] = {"reports_sent",  "reports_lost",          "reports_damaged",     "reports_stale",
                                       "feedback_bits", "frames_without_report", "mean_feedback_age_ms"};
    for (int i = 0; i < FL_COUNT(links); i++) {
        const char *link =
            text(LINK "precoder.type=linear precoder.codebook=tests/data/codebook-4x2-64.csv %s", links[i]);
        const json_t *own = run_scheme(&scheme, link), *built_in = run_link(link);
        for (int f = 0; f < FL_COUNT(same); f++)
            assert_near(field(own, same[f]), field(built_in, same[f]), 0);
        const double bits_in_frame = field(own, "bits") / field(own, "frames");
        assert_near(field(own, "bit_errors"), field(built_in, "bit_errors"),
                    2 + 0.15 * bits_in_frame * field(own, "frames_without_report"));
    }
}

static void check_records(const sign_scheme *s, const json_t *result, int overhead) {
    double sent = 0, bits = 0, decoded = 0;
    int last_accepted = -1;
    for (int i = 0; i < MOST_RECORDS; i++)
        last_accepted = s->reports[i].decoded_bits ? i : last_accepted;
    for (int i = 0; i < field(result, "reports_sent"); i++) {
        const report_record *r = &s->reports[i];
        sent++;
        bits += (double)r->sent_bits + overhead;
        decoded += r->decoded_bits > 0;
        assert_true(!r->decoded_bits || (r->decoded_bits == r->sent_bits && r->decoded_digest == r->sent_digest));
        assert_int_equal(r->acknowledgements, r->sent_bits && i <= last_accepted);
        assert_int_equal(r->accepted, r->decoded_bits > 0);
    }
    assert_near(field(result, "feedback_bits"), bits, 0);
    assert_near(field(result, "reports_replaced"), 0, 0);
    assert_between(decoded, 0.3 * sent, 0.8 * sent);
    assert_true(field(result, "reports_damaged") > 0);
}

TEST(reports_of_any_length_are_counted_and_acknowledged) {
    static const char *const links[] = {
        "", "feedback.rate_bps=1e6",
        "feedback.rate_bps=2e6 link.timeline=3:feedback.rate_bps=3e5,6:feedback.rate_bps=inf",
        "link.code=conv link.adapt=rank feedback.rate_bps=2e6"};
    for (int i = 0; i < 2 * FL_COUNT(links); i++) {
        sign_scheme *s = sign_scheme_create();
        s->scheme.chooses_period = i % 2;
        const json_t *result = run_scheme(&s->scheme, text(LINK FAULTS "%s", links[i / 2]));
        assert_int_equal(s->instances, 2);
        assert_int_equal(s->forgotten, 0);
        check_records(s, result, FL_REPORT_OVERHEAD + (i / 2 == 3 ? 1 + 4 : 0));
        assert_true(i / 2 != 1 || field(result, "feedback_rate_bps") <= 1e6);
    }
}

/* A frame is 2 pilots, 4 data symbols, the preamble and 4 soundings, of 80 samples each, and a gap of 32. */
TEST(the_decoder_extrapolates_to_the_middle_of_each_frames_data) {
    sign_scheme *s = sign_scheme_create();
    const json_t *result = run_scheme(&s->scheme, LINK FAULTS "feedback.period_ms=0.2");
    assert_near(s->extrapolations, 300 - field(result, "frames_without_report"), 0);
    s = sign_scheme_create();
    result = run_scheme(&s->scheme, LINK "feedback.period_ms=0.2");
    assert_near(s->age_sum / 300, field(result, "mean_feedback_age_ms") * 20e3 + 2 * 80 + 32 + 4 * 80, 1e-6);
}

typedef struct {
    fl_transmitter *transmitter;
    fl_link_channel *channel;
    fl_receiver *receiver;
} cores;

static cores cores_of(const sign_scheme *s, const char *assignments) {
    fl_scenario *scenario = scenario_with(&s->scheme, assignments);
    assert_ok(fl_scenario_resolve(scenario, &error));
    const cores c = {fl_transmitter_create(&arena, scenario, &error),
                     fl_link_channel_create(&arena, scenario, 0, &error),
                     fl_receiver_create(&arena, scenario, 0, &error)};
    assert_ok(c.transmitter && c.channel && c.receiver);
    return c;
}

/* Passes a frame, and gives the reports to the transmitter, and also to `copy` unless it is NULL. */
static void close_loop(const cores *c, const fl_frame *sent, fl_transmitter *copy) {
    assert_ok(fl_receiver_take(c->receiver, fl_link_channel_pass(c->channel, sent, &error), &error));
    fl_transmitter *const both[] = {c->transmitter, copy};
    for (const fl_report *report = NULL; (report = fl_receiver_next_report(c->receiver));)
        for (int i = 0; i < 2 && both[i]; i++)
            assert_ok(fl_feedback_link_enter(fl_transmitter_feedback(both[i], 0), report, &error));
    for (int i = 0; i < 2 && both[i]; i++)
        fl_feedback_link_progress(fl_transmitter_feedback(both[i], 0), fl_receiver_time(c->receiver));
}

static bool same_samples(const fl_frame *a, const fl_frame *b) {
    return memcmp(a->samples, b->samples, 4 * a->count * sizeof(fl_cf)) == 0;
}

TEST(nothing_but_bits_passes_between_the_instances) {
    /* A transmitter that has no channel and no receiver, and gets only the reports, sends the same samples. */
    const cores real = cores_of(sign_scheme_create(), LINK FAULTS), deaf = cores_of(sign_scheme_create(), LINK FAULTS);
    for (int n = 0; n < 60; n++) {
        const fl_frame *sent = fl_transmitter_next(real.transmitter);
        assert_true(same_samples(sent, fl_transmitter_next(deaf.transmitter)));
        assert_null(sent->header.control[0].precoders);
        close_loop(&real, sent, deaf.transmitter);
    }
    /* Where the bits say nothing of the channel, the samples do not depend on it. */
    for (int blind = 0; blind < 2; blind++) {
        sign_scheme *s = sign_scheme_create();
        s->blind = blind;
        const cores a = cores_of(s, LINK FAULTS), b = cores_of(s, LINK FAULTS "channel.taps=5 channel.snr_db=30");
        bool same = true;
        for (int n = 0; n < 30; n++) {
            const fl_frame *first = fl_transmitter_next(a.transmitter), *second = fl_transmitter_next(b.transmitter);
            same &= same_samples(first, second);
            close_loop(&a, first, NULL);
            close_loop(&b, second, NULL);
        }
        assert_int_equal(same, blind);
    }
}

/* The decoder's entries are about 1e9. The pilots' 2 symbols have 64 samples of power 1 after their prefixes. */
TEST(the_precoders_are_scaled_to_the_transmit_power) {
    const cores c = cores_of(sign_scheme_create(), LINK);
    close_loop(&c, fl_transmitter_next(c.transmitter), NULL);
    const fl_frame *sent = fl_transmitter_next(c.transmitter);
    assert_true(sent->header.control[0].accepted.in_use);
    double energy = 0;
    for (int antenna = 0; antenna < 4; antenna++)
        for (int n = 0; n < 160; n++)
            energy += n % 80 < 16 ? 0 : fl_power(sent->samples[antenna * sent->count + n]);
    assert_relative(energy, 2 * 64, 1e-5);
}

TEST(a_scheme_helps_with_estimation_codes_adaptation_and_several_users) {
    static const char *const links[] = {
        "link.streams=1", "link.streams=1 receiver.csi=estimated",
        "link.code=ldpc link.adapt=rank ofdm.symbols_per_frame=8",
        "link.code=conv link.adapt=mcs ofdm.symbols_per_frame=8 link.streams=1 link.users=2 receiver.csi=estimated",
        "link.users=2 link.multiuser=block-diagonal link.streams=1 link.rx_antennas=1 channel.taps=1 "
        "channel.snr_db=15"};
    for (int i = 0; i < FL_COUNT(links); i++) {
        sign_scheme *seeing = sign_scheme_create(), *blind = sign_scheme_create();
        blind->blind = true;
        const char *link = text(LINK "channel.doppler_hz=300 channel.snr_db=5 %s", links[i]);
        const json_t *with = run_scheme(&seeing->scheme, link), *without = run_scheme(&blind->scheme, link);
        if (strstr(link, "adapt"))
            assert_between(field(with, "goodput_bps") / field(without, "goodput_bps"), 1.2, INFINITY);
        else
            assert_between(field(with, "ber") / field(without, "ber"), 0, 0.5);
    }
}

/* A frame goes missing, and the feedback link starts afresh. */
TEST(both_ends_forget_after_an_interruption) {
    sign_scheme *s = sign_scheme_create();
    const cores c = cores_of(s, LINK "feedback.delay_ms=0.1");
    for (int n = 0; n < 40; n++) {
        fl_frame sent = *fl_transmitter_next(c.transmitter);
        sent.header.resumed = n == 21;
        if (n == 20)
            fl_feedback_link_resume(fl_transmitter_feedback(c.transmitter, 0), fl_transmitter_time(c.transmitter),
                                    true);
        else
            close_loop(&c, &sent, NULL);
    }
    assert_int_equal(s->forgotten, 2);
    int acknowledged = 0;
    for (const report_record *r = s->reports; r < s->reports + MOST_RECORDS; r++) {
        assert_true(r->acknowledgements == 0 || (r->acknowledgements == 1 && r->accepted && r->decoded_bits));
        acknowledged += r->acknowledgements;
    }
    assert_between(acknowledged, 20, 30);
}

TEST(a_fault_of_the_scheme_ends_the_run) {
    static const char *const messages[] = {
        [ENCODE_FAILS] = "the encoder's own words",
        [DECODE_FAILS] = "the decoder's own words",
        [GIVES_NAN] = "the scheme signs, for user 0: the precoder of subcarrier 17 holds a NaN",
        [GIVES_ZERO] = "subcarrier 0 is all zeros",
        [SAYS_TOO_MUCH] = "but there is room for 36864"};
    for (scheme_fault fault = ENCODE_FAILS; fault <= SAYS_TOO_MUCH; fault++) {
        sign_scheme *s = sign_scheme_create();
        s->fault = fault;
        assert_null(try_scheme(&s->scheme, LINK));
        assert_contains(error.message, messages[fault]);
        assert_int_equal(s->calls_after_failure, 0);
    }
    assert_null(try_scheme(&sign_scheme_create()->scheme, LINK "feedback.plan=auto"));
    assert_contains(error.message, "sizes its own reports");
}

RUN_TESTS(CASE(a_codebook_lookup_matches_the_built_in_report), CASE(reports_of_any_length_are_counted_and_acknowledged),
          CASE(the_decoder_extrapolates_to_the_middle_of_each_frames_data),
          CASE(nothing_but_bits_passes_between_the_instances), CASE(the_precoders_are_scaled_to_the_transmit_power),
          CASE(a_scheme_helps_with_estimation_codes_adaptation_and_several_users),
          CASE(both_ends_forget_after_an_interruption), CASE(a_fault_of_the_scheme_ends_the_run))
