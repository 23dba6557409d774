/* fadeloop-channel from --in to --out: ZeroMQ streams, the signal's power, timelines and the pace. */
#include <signal.h>
#include <sys/socket.h>

#include "channel/daemon/zeromq/message.h"
#include "tests/support/radios.h"
#include "tests/support/stream.h"

static process *bridge(const char *in, const char *out, const char *options) {
    return start("fadeloop-channel %s --http off --in %s --out %s %s", write_text("wire.ini", WIRE_SCENARIO), in, out,
                 options);
}

static void send_all(peer *p, const void *bytes, size_t size) {
    assert_int_equal(zmq_send(p->socket, bytes, size, 0), size);
}

static process *stop(process *p) {
    kill(p->id, SIGTERM);
    assert_status(finish(p, 20), 0);
    return p;
}

TEST(samples_that_are_not_finite_become_zeros) {
    const char *in = endpoint(), *out = endpoint();
    process *channel = bridge(in, out, "--in-socket pull --json");
    const fl_cf sent[] = {1, INFINITY, CMPLXF(2, NAN), 3e12F, 4}, expected[] = {1, 0, 0, 0, 4}, *heard = NULL;
    send_all(peer_at(ZMQ_PUSH, in), sent, sizeof sent);
    assert_int_equal(ask(peer_at(ZMQ_REQ, out), &heard), 5);
    for (int i = 0; i < 5; i++)
        assert_true(heard[i] == expected[i]);
    assert_contains(stop(channel)->log, "3 non-finite samples");
    assert_near(field(parse_json(channel->out), "nonfinite_samples"), 3, 0);
}

/* It dies with a request in hand, and with one antenna ahead of the other. */
TEST(a_sender_restarts_and_its_antennas_stay_in_line) {
    const char *ins[] = {endpoint(), endpoint()}, *outs[] = {endpoint(), endpoint()};
    const process *channel = bridge(text("%s --in %s", ins[0], ins[1]), text("%s --out %s", outs[0], outs[1]),
                                    "--set link.tx_antennas=2 --set link.rx_antennas=2");
    const void *request = NULL;
    const fl_cf old[700] = {0}, *heard = NULL;
    peer *senders[2];
    for (int a = 0; a < 2; a++) {
        senders[a] = peer_at(ZMQ_REP, ins[a]);
        assert_int_equal(receive(senders[a], &request), 4);
        send_all(senders[a], old, (a ? 700 : 300) * sizeof(fl_cf));
        receive(senders[a], &request);
    }
    for (int a = 0; a < 2; a++)
        close_peer(senders[a]);
    await_log(channel, "400 samples of the sender were dropped");
    for (int a = 0; a < 2; a++)
        player_at(ins[a], NAN);
    for (int a = 0; a < 2; a++) {
        peer *receiver = peer_at(ZMQ_REQ, outs[a]);
        for (int at = 0; at < 5000;)
            for (int i = 0, count = ask(receiver, &heard); i < count; i++, at++)
                require(heard[i] == FL_MAX(at - 300, 0), "sample %d of antenna %d is %g", at, a, crealf(heard[i]));
    }
}

TEST(a_receiver_restarts_and_its_antennas_stay_in_line) {
    const char *ins[] = {endpoint(), endpoint()}, *outs[] = {endpoint(), endpoint()};
    bridge(text("%s --in %s", ins[0], ins[1]), text("%s --out %s", outs[0], outs[1]),
           "--set link.tx_antennas=2 --set link.rx_antennas=2");
    const fl_cf *heard = NULL;
    peer *receivers[2];
    float furthest = 0;
    for (int a = 0; a < 2; a++)
        player_at(ins[a], NAN);
    for (int a = 0; a < 2; a++) {
        receivers[a] = peer_at(ZMQ_REQ, outs[a]);
        for (int i = 0; i < (a ? 5 : 1); i++) {
            const int count = ask(receivers[a], &heard);
            furthest = fmaxf(furthest, crealf(heard[count - 1]));
        }
    }
    for (int a = 0; a < 2; a++)
        close_peer(receivers[a]);
    for (int a = 0; a < 2; a++) {
        ask(peer_at(ZMQ_REQ, outs[a]), &heard);
        assert_near(crealf(heard[0]), furthest + 1, 0);
    }
}

TEST(a_slow_receiver_gets_every_sample_and_one_that_leaves_fails_the_run) {
    enum { TOTAL = 1000000 };
    const void *bytes = NULL;
    const char *out = endpoint();
    process *channel = bridge("/dev/zero", out, "--out-socket push --samples 1e6");
    peer *receiver = peer_at(ZMQ_PULL, out);
    size_t count = 0;
    for (bool paused = false; count < TOTAL; count += receive(receiver, &bytes) / sizeof(fl_cf))
        if (count > TOTAL - 600000 && !paused) { /* by now the rest is with ZeroMQ */
            nap(1);
            paused = true;
        }
    assert_int_equal(count, TOTAL);
    assert_status(finish(channel, 20), 0);

    channel = bridge("/dev/zero", out = endpoint(), "--out-socket push --samples 4e6");
    receive(receiver = peer_at(ZMQ_PULL, out), &bytes);
    close_peer(receiver);
    await_log(channel, "the receiver left");
    receiver = peer_at(ZMQ_PULL, out);
    for (patience wait = patience_of(30); !strstr(read_file(channel->log_path, NULL), "are lost") && lasts(&wait);)
        if (zmq_recv(receiver->socket, NULL, 0, ZMQ_DONTWAIT) < 0)
            nap(0.002);
    assert_status(finish(channel, 20), 1);
}

TEST(integers_go_in_and_out_and_localhost_can_be_bound) {
    const char *in = endpoint();
    const int port = reserve_port();
    const process *channel = bridge(in, text("tcp://localhost:%d", port),
                                    "--in-socket pull --in-format ci8 --out-format ci16 --out-socket push");
    const void *bytes = NULL;
    send_all(peer_at(ZMQ_PUSH, in), (int8_t[]){64, -32}, 2);
    assert_int_equal(receive(peer_at(ZMQ_PULL, text("tcp://127.0.0.1:%d", port)), &bytes), 4);
    assert_memory_equal(bytes, ((int16_t[]){16384, -8192}), 4);
    assert_null(strstr(read_file(channel->log_path, NULL), "loopback"));
}

static void publish(peer *p, const char *key, uint64_t offset, fl_cf value) {
    uint8_t message[FL_TAG_HEADER_BYTES + sizeof value];
    fl_write_tag_header(offset, message);
    memcpy(message + FL_TAG_HEADER_BYTES, &value, sizeof value);
    zmq_send(p->socket, key, strlen(key), ZMQ_SNDMORE);
    send_all(p, message, sizeof message);
}

TEST(a_keyed_publisher_is_followed_and_what_it_dropped_is_counted) {
    const char *in = endpoint();
    process *channel = bridge(in, scratch("out.cf32"), "--in-socket sub --samples 5");
    const void *subscription = NULL;
    peer *publisher = peer_at(ZMQ_XPUB, in);
    receive(publisher, &subscription);
    publish(publisher, "downlink", 100, 1);
    publish(publisher, "uplink", 0, 9);
    publish(publisher, "downlink", 101, 2);
    publish(publisher, "downlink", 104, 3);
    assert_status(finish(channel, 20), 0);
    const fl_cf *heard = (fl_cf *)read_file(scratch("out.cf32"), NULL), expected[] = {1, 2, 0, 0, 3};
    for (int i = 0; i < 5; i++)
        assert_true(heard[i] == expected[i]);
    assert_contains(channel->log, "the publisher dropped 2 samples");
    assert_contains(channel->log, "'downlink' and 'uplink'");
}

TEST(samples_published_to_nobody_are_counted) {
    const process *channel = finish(bridge("/dev/zero", endpoint(), "--out-socket pub --samples 12345"), 20);
    assert_status(channel, 0);
    assert_contains(channel->log, "12345 samples for the receiver were dropped");
}

/* One that spun would take a tenth of the time at least, however busy the host. */
static void assert_idle(const process *channel) {
    for (patience wait = patience_of(20);;) {
        const double before = cpu_seconds(channel);
        nap(0.5);
        if (cpu_seconds(channel) - before < 0.02)
            return;
        require(lasts(&wait), "it keeps using the CPU");
    }
}

TEST(a_stalled_subscriber_costs_no_cpu_and_misses_nothing) {
    const char *in = endpoint(), *out = endpoint();
    const process *channel = bridge(in, out, "--out-socket pub --out-key iq --out-tags");
    peer *subscriber = peer_at(ZMQ_SUB, out);
    zmq_setsockopt(subscriber->socket, ZMQ_SUBSCRIBE, "iq", 2);
    await_log(channel, "the receiver joined");
    const peer *sender = player_at(in, NAN);
    for (uint64_t before = 0; sender->sent == 0 || sender->sent > before; play_for(0.3))
        before = sender->sent;
    assert_idle(channel);
    for (uint64_t at = 0, end = sender->sent + 1000; at < end;) {
        const void *bytes = NULL;
        const size_t size = receive(subscriber, &bytes);
        const fl_sample_message m = fl_sample_message_of(bytes, size, (fl_datatype){true, false, 'f', 4});
        fl_cf first;
        memcpy(&first, m.samples, sizeof first);
        assert_true(m.tagged && m.offset == at && first == (float)at);
        at += m.count;
    }
}

TEST(no_request_wedges_the_socket) {
    const char *in = endpoint(), *out = endpoint();
    bridge(in, out, "");
    player_at(in, 1);
    const void *bytes = NULL;
    peer *receiver = peer_at(ZMQ_REQ, out);
    send_all(receiver, "", 0);
    assert_true(receive(receiver, &bytes) > 0);
    send_all(receiver, &(uint32_t){0}, 4);
    assert_int_equal(receive(receiver, &bytes), 0);
    zmq_send(receiver->socket, &(uint32_t){3}, 4, ZMQ_SNDMORE);
    send_all(receiver, "more", 4);
    assert_int_equal(receive(receiver, &bytes), 3 * sizeof(fl_cf));
    send_all(receiver, memset(FL_NEW(&arena, char, 5000), 0xff, 5000), 5000);
    assert_true(receive(receiver, &bytes) > 0);
    send_all(receiver, "\xff", 1);
    close_peer(receiver);
    peer *bare = peer_at(ZMQ_DEALER, out);
    send_all(bare, "?", 1);
    assert_true(receive(bare, &bytes) > 0);
    send_all(bare, FL_NEW(&arena, char, 2 << 20), 2 << 20);
    speak((int)strtol(strrchr(out, ':') + 1, NULL, 10), "GET / HTTP/1.0\r\n\r\n", 18);
    assert_int_equal(await_value(peer_at(ZMQ_REQ, out), 1, NULL), 0);
}

/* In ZeroMQ's oldest protocol these bytes are an empty name, and then a request. */
TEST(stray_bytes_are_no_listener_and_take_no_samples) {
    const char *in = endpoint(), *out = endpoint();
    bridge(in, out, "");
    player_at(in, 1);
    peer *listener = peer_at(ZMQ_REQ, out);
    assert_int_equal(await_value(listener, 1, NULL), 0);
    const int stranger = speak((int)strtol(strrchr(out, ':') + 1, NULL, 10), "\1\0\1\1\2\0?", 7);
    char heard[100];
    assert_true(recv(stranger, heard, sizeof heard, MSG_WAITALL) < (ssize_t)sizeof heard);
    assert_int_equal(await_value(listener, 1, NULL), 0);
}

TEST(a_sender_of_the_wrong_kind_is_named_and_the_right_one_then_gets_through) {
    const char *in = endpoint(), *out = endpoint();
    const process *channel = bridge(in, out, "");
    peer *wrong = peer_at(ZMQ_PUSH, in);
    await_log(channel, "--in-socket must be req for a REP sender");
    close_peer(wrong);
    player_at(in, 1);
    await_value(peer_at(ZMQ_REQ, out), 1, NULL);
}

TEST(it_reads_little_ahead_and_a_change_is_heard_at_once) {
    const char *in = endpoint(), *out = endpoint();
    const int http = reserve_port();
    bridge(in, out, text("--http %d --set ofdm.sample_rate_hz=2e6", http));
    const peer *sender = player_at(in, 1);
    peer *receiver = peer_at(ZMQ_REQ, out);
    const fl_cf *heard = NULL;
    const int taken = ask(receiver, &heard);
    play_for(0.3);
    assert_between(sender->sent - taken, 0, 2e6 * 8e-3);
    assert_contains(shell("fadeloop set --at %d channel.gain_db=-20", http)->out, "channel.gain_db = -20 from sample");
    assert_between(await_value(receiver, 0.1F, NULL), 0, 2e6 * 2e-3);
    assert_status(shell("fadeloop status --check --at %d", http), 0);
    const process *refused = shell("fadeloop set --at %d feedback.loss=0.5", http);
    assert_status(refused, 2);
    assert_contains(refused->log, "no effect on other people's samples");
}

static double decibels_of(const fl_cf *samples, const fl_cf *less, int from, int to) {
    double energy = 0;
    for (int i = from; i < to; i++)
        energy += fl_power(samples[i] - (less ? less[i] : 0));
    return 10 * log10(energy / (to - from));
}

/* Bursts at -40 dB, a fifth of the time, after a long silence. 100,000 samples of noise are right to 0.014 dB. */
TEST(the_snr_refers_to_the_power_of_the_bursts) {
    enum { COUNT = 400000 };
    fl_cf *sent = tone(0.1, COUNT);
    for (int i = 0; i < COUNT; i++)
        sent[i] *= i >= 100000 && i % 5000 < 1000 ? 0.01F : 0;
    const char *in = write_bytes("in.cf32", sent, COUNT * sizeof *sent), *out = scratch("out.cf32");
    const process *p = finish(bridge(in, out, "--set channel.snr_db=20"), 60);
    assert_contains(p->log, "a power of -40.0 dB");
    assert_contains(p->log, "set channel.signal_power_db to -40.0");
    for (int i = 0; i < 2; i++) {
        p = finish(
            bridge(in, out, text("--set channel.snr_db=20 --set channel.signal_power_db=%s", i ? "auto" : "-40")), 60);
        assert_null(strstr(p->log, "signal_power_db to"));
        for (int from = 0; from < COUNT; from += 100000)
            assert_near(decibels_of((fl_cf *)read_file(out, NULL), sent, from, from + 100000), -60, 0.06);
    }
    const char *piped =
        text("--set channel.snr_db=20 --set channel.signal_power_db=auto --set channel.gain_db=-200 <%s", in);
    assert_status(finish(bridge("-", out, piped), 60), 0);
    assert_near(decibels_of((fl_cf *)read_file(out, NULL), NULL, 100200, COUNT), -60, 0.06);
}

TEST(a_timeline_and_a_trace_act_at_their_very_samples) {
    const char *in = write_bytes("in.cf32", tone(0, 30000), 30000 * sizeof(fl_cf)), *out = scratch("out.cf32");
    const char *trace = write_text("trace.csv", "time_ms,channel.gain_db\n0.5,-20\n1.0001,-40\n");
    const char *ways[] = {"link.timeline=0.5:channel.gain_db=-20,1.0001:channel.gain_db=-40,1.2:feedback.loss=1",
                          text("link.trace=%s", trace)};
    for (int i = 0; i < 2; i++) {
        const process *p = finish(bridge(in, out, text("--threads 2 --set %s", ways[i])), 60);
        assert_status(p, 0);
        assert_true((strstr(p->log, "feedback.loss has no effect") != NULL) == (i == 0));
        const fl_cf *heard = (fl_cf *)read_file(out, NULL);
        for (int n = 0; n < 30000; n++)
            assert_relative(crealf(heard[n]), n < 10000 ? 1 : n < 20002 ? 0.1 : 0.01, 1e-6);
    }
}

/* A busy host can only make it slower. */
TEST(it_never_runs_ahead_of_its_pace) {
    const char *options[] = {"--pace 0.25 --samples 5e4", "--set link.clock=wall --samples 2e5"};
    for (int i = 0; i < 2; i++) {
        const double began = fl_wall_seconds();
        assert_status(
            finish(bridge("/dev/zero", "/dev/null", text("--set ofdm.sample_rate_hz=1e6 %s", options[i])), 60), 0);
        assert_true(fl_wall_seconds() - began >= 0.2);
    }
}

TEST(defaults_and_keys_that_spoil_a_run_are_named) {
    const process *p =
        shell("fadeloop-channel /dev/null --http off --in %s --out /dev/null --samples 0 --listen-tx 1 %s", endpoint(),
              as_options("channel.profile=eva link.users=2 precoder.type=linear"));
    assert_status(p, 0);
    const char *parts[] = {"channel.fading = block (the default)", "warning: a socket does not state its sample rate",
                           "link.users", "precoder.type", "--listen-tx has no effect"};
    for (int i = 0; i < FL_COUNT(parts); i++)
        assert_contains(p->log, parts[i]);
}

RUN_TESTS(CASE(samples_that_are_not_finite_become_zeros), CASE(a_sender_restarts_and_its_antennas_stay_in_line),
          CASE(a_receiver_restarts_and_its_antennas_stay_in_line),
          CASE(a_slow_receiver_gets_every_sample_and_one_that_leaves_fails_the_run),
          CASE(integers_go_in_and_out_and_localhost_can_be_bound),
          CASE(a_keyed_publisher_is_followed_and_what_it_dropped_is_counted),
          CASE(samples_published_to_nobody_are_counted), CASE(a_stalled_subscriber_costs_no_cpu_and_misses_nothing),
          CASE(no_request_wedges_the_socket), CASE(stray_bytes_are_no_listener_and_take_no_samples),
          CASE(a_sender_of_the_wrong_kind_is_named_and_the_right_one_then_gets_through),
          CASE(it_reads_little_ahead_and_a_change_is_heard_at_once), CASE(the_snr_refers_to_the_power_of_the_bursts),
          CASE(a_timeline_and_a_trace_act_at_their_very_samples), CASE(it_never_runs_ahead_of_its_pace),
          CASE(defaults_and_keys_that_spoil_a_run_are_named))
