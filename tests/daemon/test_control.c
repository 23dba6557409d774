/* Live control over HTTP, and who may use it. */
#include <signal.h>
#include <unistd.h>

#include "tests/support/testbed.h"

#define ENDLESS CLOSED_LOOP "link.frames=unlimited channel.fading=doppler channel.snr_db=inf "
#define JSON "Content-Type: application/json\r\n"
#define CHANGE "{\"feedback.loss\": 1}"

/* Returns the status code. */
static int ask(int port, const char *line, const char *headers, const char *body) {
    const char *request = text("%s HTTP/1.0\r\n%sContent-Length: %zu\r\n\r\n%s", line, headers, strlen(body), body);
    char reply[16] = "";
    require(read(speak(port, request, strlen(request)), reply, sizeof reply - 1) > 9, "no reply to %s", line);
    return (int)strtol(reply + 9, NULL, 10);
}

static process *start_serving(const testbed *bed, daemon_kind kind, const char *extra) {
    process *daemon = start_daemon(bed, kind, extra);
    await_log(daemon, "serving");
    return daemon;
}

TEST(a_change_through_any_daemon_reaches_the_one_that_it_concerns) {
    static const char *const changes[][2] = {{"channel.snr_db=3", "wrong_bit_decisions_total"},
                                             {"feedback.rate_bps=1000000", "feedback_age_seconds_total"},
                                             {"feedback.loss=0.5", "reports_lost_total"}};
    const testbed bed = testbed_of(ENDLESS);
    process *daemons[3];
    start_link(&bed, daemons, "");
    assert_true(json_is_true(json_object_get(status_of(&bed, RX), "reproducible")));
    for (daemon_kind kind = TX; kind <= RX; kind++) {
        assert_near(metric(status_of(&bed, RX), changes[kind][1]), 0, 0);
        const process *set = shell("fadeloop set --at http://localhost:%d/ %s", bed.http[kind], changes[kind][0]);
        assert_status(set, 0);
        const long sample = strtol(strrchr(set->out, ' '), NULL, 10);
        assert_true(sample > 0 && sample % (21 * 80 + 32) == 0);
        for (int n = TX; n <= RX; n++)
            await_log(daemons[n], text("from sample %ld", sample));
        await_growth(&bed, RX, changes[kind][1], 1e-3, 10);
        assert_status(shell("fadeloop status --check --at :%d", bed.http[kind]), 0);
    }
    assert_contains(shell("fadeloop status --at :%d", bed.http[TX])->out, "feedback.loss = 0.5 from sample");
    fl_child_signal(&daemons[TX]->child, SIGINT);
    const json_t *result = parse_json(finish(daemons[RX], 10)->out);
    assert_true(json_is_false(json_object_get(result, "reproducible")) && field(result, "changes") == 3);
    assert_true(json_is_null(json_object_get(result, "snr_db")));
}

TEST(a_bad_change_is_refused_whole_and_with_its_cause) {
    static const char *const cases[][2] = {{"link.seed=2", "cannot change while a link runs"},
                                           {"feedback.delay_ms=-1", "from 0 to"},
                                           {"feedback.delay_ms", "expected section.key=value"},
                                           {"feedback.loss=1 channel.doppler_hz=5", "channel.fading = doppler"}};
    const testbed bed = testbed_of(ENDLESS "channel.fading=static");
    process *daemons[3];
    start_link(&bed, daemons, "");
    for (int i = 0; i < FL_COUNT(cases); i++) {
        const process *set = shell("fadeloop set --at :%d %s", bed.http[RX], cases[i][0]);
        assert_status(set, 2);
        assert_contains(set->log, cases[i][1]);
    }
    static const char *const bodies[] = {"", "{", "[1]", "{}", "{\"feedback.loss\": null}", "{\"\xff\": 1}"};
    for (int i = 0; i < FL_COUNT(bodies); i++)
        assert_int_equal(ask(bed.http[TX], "POST /settings", JSON, bodies[i]), 400);
    assert_int_equal(ask(bed.http[TX], "POST /settings", JSON, text("%5000s", CHANGE)), 413);
    assert_int_equal(ask(bed.http[RX], "GET /../Makefile", "", ""), 404);
    speak(bed.http[RX], "\xff\xff\r\n\r\n", 6);
    speak(bed.http[RX], "", 0);
    assert_true(json_is_true(json_object_get(await_growth(&bed, RX, "uptime_seconds", 0.2, 10), "reproducible")));
    const process *nobody = shell("fadeloop status --at :%d", reserve_port());
    assert_status(nobody, 1);
    assert_contains(nobody->log, "is a link running");
}

TEST(another_web_page_cannot_steer_or_read) {
    const testbed bed = testbed_of(ENDLESS);
    const int port = bed.http[RX];
    start_serving(&bed, RX, "");
    assert_int_equal(ask(port, "POST /settings", JSON "Host: localhost:1\r\nOrigin: http://localhost:1\r\n", CHANGE),
                     202);
    assert_int_equal(ask(port, "POST /settings", JSON "Host: localhost:1\r\nOrigin: http://localhost:2\r\n", CHANGE),
                     403);
    assert_int_equal(ask(port, "POST /settings", JSON "Host: localhost:1\r\nOrigin: null\r\n", CHANGE), 403);
    assert_int_equal(ask(port, "POST /settings", JSON "Host: a.test\r\nOrigin: http://a.test\r\n", CHANGE), 403);
    assert_int_equal(ask(port, "POST /settings", "Content-Type: text/plain; application/json\r\n", CHANGE), 415);
    assert_int_equal(ask(port, "OPTIONS /settings", "", ""), 405);
    assert_int_equal(ask(port, "GET /status", "Host: 127.0.0.1.a.test:1\r\n", ""), 403);
    assert_int_equal(ask(port, "GET /status", "Host: [::1]\r\n", ""), 200);
}

TEST(the_token_guards_every_route_but_health) {
    static const char *const routes[] = {"GET /",        "GET /main.js", "GET /status",
                                         "GET /picture", "GET /metrics", "POST /settings"};
    const testbed bed = testbed_of(ENDLESS);
    const char *option = text("--token-file %s", write_text("token", "sesame\n"));
    start_serving(&bed, RX, option);
    for (int i = 0; i < FL_COUNT(routes); i++) {
        assert_int_equal(ask(bed.http[RX], routes[i], JSON, CHANGE), 401);
        assert_int_equal(ask(bed.http[RX], routes[i], JSON "Authorization: Bearer sesam\r\n", CHANGE), 401);
        assert_int_equal(ask(bed.http[RX], routes[i], JSON "Authorization: Bearer sesame\r\n", CHANGE) / 100, 2);
        assert_int_equal(ask(bed.http[RX], routes[i], JSON "Authorization: Basic OnNlc2FtZQ==\r\n", CHANGE) / 100, 2);
    }
    assert_int_equal(ask(bed.http[RX], "GET /health", "", ""), 503); /* it has no peers */
    assert_status(shell("fadeloop status --at :%d", bed.http[RX]), 1);
    assert_status(shell("fadeloop status --at :%d %s", bed.http[RX], option), 0);
    assert_status(shell("env FADELOOP_TOKEN=sesame fadeloop status --at :%d", bed.http[RX]), 0);
}

TEST(the_token_guards_the_handshake) {
    const testbed bed = testbed_of(ENDLESS "link.frames=20");
    const char *right = text("--token-file %s", write_text("right", "sesame"));
    start_daemon(&bed, CHANNEL, right);
    start_daemon(&bed, TX, right);
    for (int i = 0; i < 2; i++) {
        const char *wrong = i ? text("--token-file %s", write_text("wrong", "sesame2")) : "--set ofdm.fft_size=32";
        const process *refused = finish(start_daemon(&bed, RX, wrong), 20);
        assert_status(refused, 2);
        assert_contains(refused->log, "the token is missing or wrong");
    }
    assert_near(field(parse_json(finish(start_daemon(&bed, RX, right), 20)->out), "frames"), 20, 0);
    assert_status(finish(start_daemon(&bed, RX, text("--token-file %s", write_text("empty", "\n"))), 20), 2);
}

/* The compose tests cover a token and the waiver, on networks of their own. */
TEST(listening_beyond_loopback_is_refused_with_no_token) {
    static const char *const options[] = {"--listen-feedback 0.0.0.0:0", "--http 0.0.0.0:0", "--listen-rx 0.0.0.0:0"};
    static const daemon_kind kinds[] = {TX, RX, CHANNEL};
    const testbed bed = testbed_of(ENDLESS);
    for (int i = 0; i < FL_COUNT(options); i++) {
        const process *refused = finish(start_daemon(&bed, kinds[i], options[i]), 20);
        assert_status(refused, 2);
        assert_contains(refused->log, "lets other hosts in");
    }
    assert_status(shell("fadeloop run /dev/null --http 0.0.0.0:0"), 2);
}

TEST(two_dashboards_do_not_collide_and_watching_changes_no_count) {
    process *runs[2];
    for (int i = 0; i < 2; i++) {
        runs[i] = start("fadeloop run /dev/null --dashboard %s",
                        as_options(ENDLESS "link.clock=wall ofdm.sample_rate_hz=1e5"));
        await_log(runs[i], "serving the dashboard at http://127.0.0.1:");
    }
    for (int i = 0; i < 2; i++) {
        const char *address = strstr(read_file(runs[i]->log_path, NULL), "127.0.0.1:");
        assert_int_equal(ask((int)strtol(strchr(address, ':') + 1, NULL, 10), "GET /", "", ""), 200);
    }
    const char *finite = CLOSED_LOOP "link.frames=1500 channel.snr_db=8";
    assert_same_counts(parse_json(shell("fadeloop run /dev/null --json --dashboard %s", as_options(finite))->out),
                       run_link(finite));
}

RUN_TESTS(CASE(a_change_through_any_daemon_reaches_the_one_that_it_concerns),
          CASE(a_bad_change_is_refused_whole_and_with_its_cause), CASE(another_web_page_cannot_steer_or_read),
          CASE(the_token_guards_every_route_but_health), CASE(the_token_guards_the_handshake),
          CASE(listening_beyond_loopback_is_refused_with_no_token),
          CASE(two_dashboards_do_not_collide_and_watching_changes_no_count))
