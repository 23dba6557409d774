/* A user's scheme through the daemons. Each end runs as a library call in a child of this process. */
#include <sys/wait.h>
#include <unistd.h>

#include "rx/daemon/service.h"
#include "tests/support/schemes.h"
#include "tests/support/testbed.h"
#include "tx/daemon/service.h"

#define LINK                                                                                                           \
    "link.tx_antennas=4 link.rx_antennas=2 link.frames=150 ofdm.symbols_per_frame=4 channel.snr_db=9 channel.taps=3 "  \
    "channel.fading=doppler channel.doppler_hz=300 feedback.delay_ms=0.1 feedback.jitter_ms=0.1 feedback.loss=0.2 "    \
    "feedback.bit_error_rate=3e-4 feedback.rate_bps=2e6 receiver.sgcs_subbands=4 "

enum { MOST_SECONDS = 60 };

/* The child writes its result, or its error as {"error": ...}, to a file. `user` is -1 for the transmitter. */
static pid_t start_end(const testbed *bed, int user, const fl_scheme *scheme, const char *link) {
    fl_scenario *scenario = scenario_with(scheme, link);
    const char *path = scratch(text("end%d", user)), *feedback = text("127.0.0.1:%d", bed->feedback);
    const pid_t child = fork();
    if (child)
        return child;
    alarm(MOST_SECONDS);
    fl_daemon_caller caller = {0};
    const fl_daemon_options options = {.http = "off", .quiet = true, .no_rejoin = true, .caller = &caller};
    const fl_tx_options tx = {
        .channel_address = text("127.0.0.1:%d", bed->to_channel), .feedback_address = feedback, .daemon = options};
    const fl_rx_options rx = {.channel_address = text("127.0.0.1:%d", bed->from_channel),
                              .feedback_address = feedback,
                              .user = text("%d", user),
                              .daemon = options};
    const bool ok = user < 0 ? fl_serve_transmitter(&tx, scenario, &error) : fl_serve_receiver(&rx, scenario, &error);
    _exit(json_dump_file(ok ? caller.result : json_pack("{ss}", "error", error.message), path,
                         JSON_REAL_PRECISION(FL_RESULT_DIGITS)));
}

static json_t *finish_end(pid_t child, int user) {
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
    return parse_json(read_file(scratch(text("end%d", user)), NULL));
}

static const char *error_of(const json_t *result) {
    const char *message = json_string_value(json_object_get(result, "error"));
    return message ? message : "";
}

TEST(tcp_and_one_process_agree) {
    static const char *const links[] = {
        "", "receiver.csi=estimated link.code=ldpc link.adapt=rank",
        "link.users=2 link.multiuser=block-diagonal link.streams=1 precoder.type=linear",
        "feedback.prediction=linear link.timeline=2:feedback.rate_bps=4e5,4:feedback.delay_ms=0"};
    for (int i = 0; i < FL_COUNT(links); i++) {
        const char *link = text(LINK "%s", links[i]);
        const testbed bed = testbed_of(text("%s receiver.sgcs_subbands=none", link)); /* the receiver asks for it */
        sign_scheme *s = sign_scheme_create();
        s->scheme.chooses_period = i == 1;
        const int users = i == 2 ? 2 : 1;
        process *channel = start_daemon(&bed, CHANNEL, "");
        pid_t tx = start_end(&bed, -1, &s->scheme, link), rx[2];
        for (int u = 0; u < users; u++)
            rx[u] = start_end(&bed, u, &s->scheme, link);
        json_t *here = try_scheme(&s->scheme, link);
        assert_ok(here);
        assert_true(field(here, "reports_delivered") > 10);
        for (int u = 0; u < users; u++)
            assert_same_counts(finish_end(rx[u], u),
                               users > 1 ? json_array_get(json_object_get(here, "users"), u) : here);
        assert_string_equal(error_of(finish_end(tx, -1)), "");
        assert_status(finish(channel, 30), 0);
    }
}

TEST(ends_with_different_schemes_refuse_each_other) {
    const testbed bed = testbed_of(LINK "precoder.type=linear");
    start_daemon(&bed, CHANNEL, "");
    start_daemon(&bed, TX, "");
    assert_contains(error_of(finish_end(start_end(&bed, 0, &sign_scheme_create()->scheme, LINK), 0)),
                    "different schemes");
}

TEST(a_fault_at_either_end_stops_both) {
    for (scheme_fault fault = ENCODE_FAILS; fault <= DECODE_FAILS; fault++) {
        const testbed bed = testbed_of(LINK);
        sign_scheme *s = sign_scheme_create();
        s->fault = fault;
        start_daemon(&bed, CHANNEL, "--no-rejoin");
        const pid_t tx = start_end(&bed, -1, &s->scheme, LINK), rx = start_end(&bed, 0, &s->scheme, LINK);
        const char *at_tx = error_of(finish_end(tx, -1)), *at_rx = error_of(finish_end(rx, 0));
        assert_string_equal(fault == ENCODE_FAILS ? at_rx : at_tx,
                            fault == ENCODE_FAILS ? "the encoder's own words" : "the decoder's own words");
        assert_contains(fault == ENCODE_FAILS ? at_tx : at_rx, "own words");
    }
}

RUN_TESTS(CASE(tcp_and_one_process_agree), CASE(ends_with_different_schemes_refuse_each_other),
          CASE(a_fault_at_either_end_stops_both))
