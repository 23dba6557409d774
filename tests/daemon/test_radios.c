/* fadeloop-channel among the radios of a scenario. */
#include <glob.h>
#include <signal.h>

#include "tests/support/radios.h"
#include "tests/support/stream.h"

enum { BASE, NEAR, FAR };

typedef struct {
    const char *sends[3], *hears[3];
    peer *senders[3], *listeners[3];
    int http;
    process *channel;
} cell;

static const fl_cf values[] = {1, 2, 3 * I};

/* The far terminal is 20 dB down. */
static cell start_cell(const char *options) {
    static const char *const names[] = {"base", "near", "far"};
    cell c = {.http = reserve_port()};
    const char *ini = WIRE_SCENARIO "[path base near]\n[path near base]\n[path base far]\ngain_db = -20\n"
                                    "[path far base]\nreciprocal = yes\n";
    for (int radio = BASE; radio <= FAR; radio++) {
        c.sends[radio] = endpoint();
        c.hears[radio] = endpoint();
        ini = text("%s[radio %s]\nsends = %s\nhears = %s\n", ini, names[radio], c.sends[radio], c.hears[radio]);
    }
    c.channel = start("fadeloop-channel %s --http %d %s", write_text("cell.ini", ini), c.http, options);
    await_log(c.channel, "serving");
    return c;
}

static void switch_on(cell *c, int radio) {
    c->senders[radio] = player_at(c->sends[radio], values[radio]);
    c->listeners[radio] = peer_at(ZMQ_REQ, c->hears[radio]);
}

static void switch_off(cell *c, int radio) {
    close_peer(c->senders[radio]);
    close_peer(c->listeners[radio]);
}

static void assert_all_hear(const cell *c, fl_cf base, fl_cf near, fl_cf far) {
    peer *const *l = c->listeners;
    await_value(l[BASE], base, l[NEAR], l[FAR], NULL);
    await_value(l[NEAR], near, l[BASE], l[FAR], NULL);
    await_value(l[FAR], far, l[BASE], l[NEAR], NULL);
}

TEST(a_cell_fans_out_and_sums_while_each_radio_leaves_and_comes_back) {
    cell c = start_cell("--silence-ms 500");
    peer **l = c.listeners;
    switch_on(&c, FAR);
    await_value(l[FAR], 0, NULL);
    switch_on(&c, BASE);
    await_value(l[BASE], 0.3F * I, l[FAR], NULL);
    assert_status(shell("fadeloop status --check --at %d", c.http), 1);
    switch_on(&c, NEAR);
    assert_all_hear(&c, 2 + 0.3F * I, 1, 0.1F);
    const fl_cf without[] = {0, 0.3F * I, 2};
    for (int radio = BASE; radio <= FAR; radio++) {
        switch_off(&c, radio);
        await_value(l[radio == BASE ? NEAR : BASE], without[radio], l[radio == FAR ? NEAR : FAR], NULL);
        switch_on(&c, radio);
        assert_all_hear(&c, 2 + 0.3F * I, 1, 0.1F);
    }
    c.senders[FAR]->plays = false; /* it freezes, and its connections stay */
    await_value(l[BASE], 2, l[NEAR], NULL);
    assert_contains(read_file(c.channel->log_path, NULL), "radio far's sender kept the others waiting");
    c.senders[FAR]->plays = true;
    assert_all_hear(&c, 2 + 0.3F * I, 1, 0.1F);
    kill(c.channel->id, SIGTERM);
    assert_status(finish(c.channel, 20), 0);
}

static json_t *await_reading(const cell *c, const char *route, double value, double tolerance) {
    const fl_cf *unused = NULL;
    for (patience wait = patience_of(20);; nap(0.02)) {
        for (int i = 0; i < 30; i++)
            ask(c->listeners[i % 3], &unused);
        json_t *status = status_at(c->http), *at = status;
        for (char *rest = text("%s", route); rest;)
            at = json_object_get(at, strsep(&rest, "/"));
        if (json_is_number(at) && fabs(json_number_value(at) - value) <= tolerance)
            return status;
        require(lasts(&wait), "%s is %g, not %g", route, json_number_value(at), value);
    }
}

TEST(each_path_and_radio_is_steered_and_shown) {
    cell c = start_cell("--silence-ms 60000");
    for (int radio = BASE; radio <= FAR; radio++)
        switch_on(&c, radio);
    assert_all_hear(&c, 2 + 0.3F * I, 1, 0.1F);
    assert_true(
        json_is_true(json_object_get(await_reading(&c, "radios/far/metrics/level_db", -20, 0.01), "reproducible")));
    assert_status(shell("fadeloop status --check --at %d", c.http), 0);
    assert_contains(shell("fadeloop set --at %d --path base:near channel.gain_db=-40", c.http)->out, "-40 from sample");
    assert_all_hear(&c, 2 + 0.3F * I, 0.01F, 0.1F);
    assert_status(shell("fadeloop set --at %d --radio FAR channel.snr_db=35", c.http), 0);
    const json_t *status = await_reading(&c, "radios/far/metrics/snr_db", 15, 0.01);
    assert_near(number_at(status, "radios/near/metrics/sent_level_db"), 6.02, 0.01);
    await_value(c.listeners[NEAR], 0.01F, c.listeners[BASE], c.listeners[FAR], NULL);
    const char *shown = shell("fadeloop status --at %d", c.http)->out;
    assert_contains(shown, "Radio far: sender present, listener present\n  channel.snr_db = 35 from sample");
    assert_contains(shown, "Path far:base: awgn, reciprocal");
    static const char *const refused[][2] = {
        {"--path base:nowhere channel.gain_db=0", "there are: base near far"},
        {"--path near:far channel.gain_db=0", "no path from near to far"},
        {"--path base:near channel.snr_db=0", "give it to radio near"},
        {"--radio base channel.gain_db=0", "belongs to a path"},
        {"--path base:near channel.doppler_hz=5", "only under channel.fading = doppler"}};
    for (int i = 0; i < FL_COUNT(refused); i++) {
        const process *p = shell("fadeloop set --at %d %s", c.http, refused[i][0]);
        assert_status(p, 2);
        assert_contains(p->log, refused[i][1]);
    }
}

/* The base station sends one block and then one for each that it hears. The terminal only sends back what it hears,
 * plus
 * 1. So each block that the base station hears has been round once more. */
TEST(radios_in_lock_step_run_in_both_directions) {
    enum { BLOCK = 1500 };
    const char *at[] = {endpoint(), endpoint(), endpoint(), endpoint()};
    const process *channel =
        start("fadeloop-channel %s --http off --silence-ms 60000",
              write_text("pair.ini", text(WIRE_SCENARIO
                                          "[radio a]\nsends = %s\nhears = %s\nlock_step = yes\n[radio b]\nsends = %s\n"
                                          "hears = %s\n[path a b]\n[path b a]\n",
                                          at[0], at[1], at[2], at[3])));
    peer *senders[] = {peer_at(ZMQ_REP, at[0]), peer_at(ZMQ_REP, at[2])};
    peer *listeners[] = {peer_at(ZMQ_REQ, at[1]), peer_at(ZMQ_REQ, at[3])};
    fl_cf block[BLOCK] = {0};
    for (int turn = 0; turn < 200; turn++) {
        const void *request = NULL;
        const fl_cf *heard = NULL;
        receive(senders[turn % 2], &request);
        zmq_send(senders[turn % 2]->socket, block, sizeof block, 0);
        for (int done = 0; done < BLOCK;)
            for (int i = 0, count = ask(listeners[1 - turn % 2], &heard); i < count; i++) {
                assert_true(done < BLOCK && heard[i] == turn);
                block[done++] = heard[i] + 1;
            }
    }
    assert_null(strstr(read_file(channel->log_path, NULL), "without"));
}

TEST(recordings_can_be_radios_and_each_section_has_a_timeline) {
    write_bytes("long.cf32", tone(0, 30000), 30000 * sizeof(fl_cf));
    write_bytes("short.cf32", tone(0, 10000), 10000 * sizeof(fl_cf));
    const char *ini = write_text(
        "files.ini", WIRE_SCENARIO
        "[link]\ntimeline = 1.25 ms: channel.gain_db=20\ntx_antennas = 4\n"
        "[radio wanted]\nsends = long.cf32\n[radio jammer]\nsends = short.cf32\n"
        "[radio both]\nhears = both.cf32\n[radio one]\nhears = one.cf32\nrx_antennas = 2\n"
        "[path wanted both]\n[path jammer both]\ntimeline = 0.25 ms: channel.gain_db=-20\n[path wanted one]\n");
    const process *p = shell("fadeloop-channel %s --threads 2 --json --record %s", ini, scratch("kept"));
    assert_status(p, 0);
    assert_contains(p->log, "link.tx_antennas has no effect in a network");
    assert_near(number_at(parse_json(p->out), "radios/jammer/metrics/sent_samples_total"), 10000, 0);
    size_t size = 0;
    const fl_cf *both = (fl_cf *)read_file(scratch("both.cf32"), &size),
                *one = (fl_cf *)read_file(scratch("one.cf32"), NULL);
    assert_int_equal(size, 30000 * sizeof(fl_cf));
    for (int n = 0; n < 30000; n++) {
        assert_relative(crealf(both[n]), n < 5000 ? 2 : n < 10000 ? 1.1 : n < 25000 ? 1 : 10, 1e-6);
        assert_relative(crealf(one[2 * n]), n < 25000 ? 1 : 10, 1e-6);
    }
    assert_status(shell("cmp %s %s", scratch("one.cf32"), scratch("kept-one.sigmf-data")), 0);
}

TEST(a_network_of_one_path_gives_what_in_and_out_give) {
    const char *channel =
        "[channel]\nprofile = eva\nfading = doppler\ndoppler_hz = 300\nphase_noise_hz = 50\nadc_bits = 12\n";
    const char *in = write_bytes("in.cf32", random_samples(64 * 3000, 1), 64 * 3000 * sizeof(fl_cf));
    assert_status(shell("fadeloop-channel %s --in %s --out %s --set link.tx_antennas=64",
                        write_text("flags.ini", channel), in, scratch("flags.cf32")),
                  0);
    assert_status(
        shell("fadeloop-channel %s", write_text("one.ini", text("%s[radio a]\nsends = in.cf32\ntx_antennas = 64\n"
                                                                "[radio b]\nhears = one.cf32\n[path a b]\n",
                                                                channel))),
        0);
    assert_status(shell("cmp %s %s", scratch("flags.cf32"), scratch("one.cf32")), 0);
    assert_contains(shell("fadeloop run %s", scratch("one.ini"))->log, "give it to fadeloop-channel");
}

/* Their ports are not ours to use, so each endpoint becomes a socket in the scratch folder. */
TEST(the_shipped_networks_start_without_a_warning) {
    glob_t found;
    assert_int_equal(glob("scenarios/{cell,srsran-*}.ini", GLOB_BRACE, NULL, &found), 0);
    assert_int_equal(found.gl_pathc, 3);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *local = shell("sed 's|tcp://|ipc://%s|g' %s", scratch(""), found.gl_pathv[i])->out;
        const process *p =
            shell("fadeloop-channel %s --http off --samples 0 --silence-ms 50", write_text("local.ini", local));
        assert_status(p, 0);
        require(!strstr(p->log, "warning"), "%s: %s", found.gl_pathv[i], p->log);
    }
    globfree(&found);
}

RUN_TESTS(CASE(a_cell_fans_out_and_sums_while_each_radio_leaves_and_comes_back),
          CASE(each_path_and_radio_is_steered_and_shown), CASE(radios_in_lock_step_run_in_both_directions),
          CASE(recordings_can_be_radios_and_each_section_has_a_timeline),
          CASE(a_network_of_one_path_gives_what_in_and_out_give), CASE(the_shipped_networks_start_without_a_warning))
