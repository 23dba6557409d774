/* The core of a network of radios, and the sections that describe it. */
#include "channel/daemon/radios/description.h"
#include "channel/daemon/zeromq/message.h"
#include "channel/network/network.h"
#include "common/scenario/reading.h"
#include "tests/support/stream.h"

#define WIRE "[channel]\nprofile = awgn\nawgn_matrix = identity\nsnr_db = inf\n"
#define FADING "[channel]\nprofile = eva\nfading = doppler\ndoppler_hz = 3000\nsnr_db = inf\n"
#define RADIO(name) "[radio " name "]\nsends = ipc://" name "-in\nhears = ipc://" name "-out\n"
#define PAIR(name)                                                                                                     \
    "[radio " name "]\nsends = ipc://" name "0, ipc://" name "1\nhears = ipc://" name "2, ipc://" name "3\n"
#define CELL                                                                                                           \
    RADIO("base") RADIO("near") RADIO("far") "[path base near]\n[path base far]\n[path near base]\n[path far base]\n"

enum { BASE, NEAR, FAR };

static fl_description *try_description(const char *ini) {
    fl_sections *sections = FL_NEW(&arena, fl_sections, 1);
    fl_scenario scenario;
    sections->arena = &arena;
    fl_scenario_defaults(&scenario);
    if (!fl_scenario_read_with(&scenario, write_text("cell.ini", ini), &(fl_radio_sections){fl_sections_take, sections},
                               &error))
        return NULL;
    fl_description *d = fl_describe_radios(&arena, sections, (fl_place[2]){0}, &scenario, &error);
    return d && fl_describe_paths(d, &arena, sections, &scenario, &error) ? d : NULL;
}

static fl_network *network_with(const char *ini, int message, int threads) {
    const fl_description *d = try_description(ini);
    assert_ok(d);
    const fl_network_config config = {message, 5000, 1, UINT64_MAX, threads, true};
    fl_network *n = fl_network_create(&arena, &d->topology, &config, &error);
    assert_ok(n);
    return n;
}

#define network_of(ini) network_with(ini, 1000, 1)

static void send(fl_network *n, int radio, int antenna, const fl_cf *samples, int count) {
    memcpy(fl_sender_space(n->senders[radio], antenna, count, &error), samples, count * sizeof *samples);
    assert_ok(fl_network_put(n, radio, antenna, count, &error));
}

static void send_value(fl_network *n, int radio, fl_cf value, int count) {
    fl_cf *samples = FL_NEW(&arena, fl_cf, count);
    for (int i = 0; i < count; i++)
        samples[i] = value;
    send(n, radio, 0, samples, count);
}

/* Takes what it can get, up to `most`, and is left asking if that is less. Antennas go `most` apart in `out`, if given.
 */
static int hear(fl_network *n, int radio, fl_cf *out, int stride, int most) {
    int done = 0;
    for (int count = 1; count && done < most; done += count) {
        const fl_cf *samples = NULL;
        assert_ok(fl_network_ask(n, radio, fl_network_heard(n, radio, 0, &samples) == 0, &error));
        assert_ok(fl_network_advance(n, UINT64_MAX, NULL, NULL, &error) >= 0);
        count = FL_MIN(fl_network_heard(n, radio, 0, &samples), most - done);
        for (int a = 0; count && a < n->topology->radios[radio].antennas[FL_HEARS]; a++) {
            fl_network_heard(n, radio, a, &samples);
            if (out)
                memcpy(&out[a * stride + done], samples, count * sizeof *samples);
            fl_network_take(n, radio, a, count);
        }
    }
    assert_ok(fl_network_ask(n, radio, done < most, &error));
    return done;
}

/* Each radio sends `count` samples an antenna, in messages of `cut`, and all that they hear is kept. */
static fl_cf **exchange(fl_network *n, fl_cf *const *sent, int count, int cut) {
    const int radios = n->topology->radio_count;
    fl_cf **heard = FL_NEW(&arena, fl_cf *, radios);
    int done[FL_MAX_RADIOS] = {0};
    for (int radio = 0; radio < radios; radio++)
        heard[radio] = FL_NEW(&arena, fl_cf, FL_MAX_RX_ANTENNAS * count);
    for (int at = 0, moved = 1; at < count || moved; at += cut) {
        moved = 0;
        for (int radio = 0; radio < radios && at < count; radio++)
            for (int a = 0; a < n->topology->radios[radio].antennas[FL_SENDS]; a++)
                send(n, radio, a, &sent[radio][a * count + at], FL_MIN(cut, count - at));
        for (int radio = 0; radio < radios; radio++) {
            const int more =
                n->receptions[radio] ? hear(n, radio, heard[radio] + done[radio], count, count - done[radio]) : 0;
            done[radio] += more;
            moved += more;
        }
    }
    return heard;
}

static void wait_seconds(fl_network *n, double seconds) {
    for (int i = 0; i < 20 * seconds; i++)
        fl_network_wait(n, 0.05);
}

TEST(a_radio_hears_the_sum_of_its_paths_each_with_its_own_channel) {
    enum { COUNT = 9000 };
    fl_cf *sent[] = {random_samples(2 * COUNT, 1), random_samples(2 * COUNT, 2), random_samples(COUNT, 3)};
    fl_cf **heard = exchange(
        network_of(FADING PAIR("base") PAIR("near")
                       RADIO("far") "amplifier_backoff_db = 3\n"
                                    "[path near base]\ngain_db = -6\ncfo_hz = 5000\n[path far -> base]\nprofile = etu\n"
                                    "timing_offset_samples = 40\n"),
        sent, COUNT, 777);
    const char *common = "channel.fading=doppler channel.doppler_hz=3000 channel.snr_db=inf link.rx_antennas=2";
    const char *own[] = {"channel.profile=eva link.tx_antennas=2 channel.cfo_hz=5000",
                         "channel.profile=etu channel.timing_offset_samples=40 channel.amplifier_backoff_db=3"};
    const fl_cf *parts[2];
    for (int path = 0; path < 2; path++)
        parts[path] = pass(fl_channel_create(&arena, scenario_of(text("%s %s", common, own[path])), path, &error),
                           sent[NEAR + path], COUNT, NULL);
    for (int a = 0; a < 2; a++)
        for (int i = 0; i < COUNT; i++) {
            const int at = a * fl_channel_room(COUNT) + i;
            assert_near(cabs(heard[BASE][a * COUNT + i] - pow(10, -0.3) * parts[0][at] - parts[1][at]), 0, 1e-5);
        }
}

TEST(the_output_depends_on_neither_cuts_nor_threads) {
    enum { COUNT = 12000 };
    const char *ini = "[channel]\nprofile = epa\nfading = doppler\nsignal_power_db = auto\nphase_noise_hz = 100\n"
                      "clock_offset_ppm = 200\nadc_bits = 10\n" CELL;
    fl_cf *sent[] = {random_samples(COUNT, 1), random_samples(COUNT, 2), random_samples(COUNT, 3)};
    for (int i = 0; i < COUNT; i++)
        sent[FAR][i] *= i < 3000 ? 0 : 5;
    fl_cf **one = exchange(network_with(ini, 1000, 1), sent, COUNT, 4000);
    fl_cf **other = exchange(network_with(ini, 333, 3), sent, COUNT, 37);
    for (int radio = BASE; radio <= FAR; radio++)
        assert_memory_equal(one[radio], other[radio], COUNT * sizeof(fl_cf));
}

/* Over 40,000 samples a power is right to 0.5 %, and a correlation to 0.005. */
TEST(each_radio_has_its_own_noise_once) {
    enum { COUNT = 40000 };
    fl_cf *silence = FL_NEW(&arena, fl_cf, COUNT), *sent[] = {silence, silence, silence};
    fl_cf **heard = exchange(network_of("[channel]\nsnr_db = 10\n" RADIO("base") "snr_db = 20\n" RADIO("near") RADIO(
                                 "far") "[path near base]\n[path far base]\n[path base near]\nreciprocal = yes\n"),
                             sent, COUNT, 1000);
    for (int radio = BASE; radio <= FAR; radio++) {
        const fl_cf *next = heard[(radio + 1) % 3];
        const double power = creal(mean_product(heard[radio], heard[radio], COUNT));
        assert_relative(power, radio == BASE ? 0.01 : 0.1, 0.02);
        assert_near(cabs(mean_product(heard[radio], next, COUNT)) /
                        sqrt(power * creal(mean_product(next, next, COUNT))),
                    0, 0.02);
    }
}

/* The terminal has one antenna and the base station two, of which each in turn sends a constant. */
static double difference_between_directions(const char *fading, const char *reciprocal) {
    enum { COUNT = 9000 };
    double worst = 0;
    for (int a = 0; a < 2; a++) {
        fl_cf *sent[] = {FL_NEW(&arena, fl_cf, 2 * COUNT), tone(0, COUNT)};
        memcpy(sent[BASE] + a * COUNT, sent[NEAR], COUNT * sizeof(fl_cf));
        fl_network *n =
            network_of(text("[channel]\nsnr_db = inf\nprofile = eva\nfading = %s\n" PAIR("base")
                                RADIO("near") "[path base near]\ngain_db = -3\ndoppler_hz = 2000\n[path near base]\n%s",
                            fading, reciprocal));
        fl_change faster;
        assert_ok(fl_change_parse("channel.doppler_hz", "9000", &faster, &error));
        assert_ok(fl_network_change(n, (fl_target){FL_NOBODY, a}, faster, &error));
        fl_cf **heard = exchange(n, sent, COUNT, 500);
        for (int i = 0; i < COUNT; i++)
            worst = fmax(worst, cabs(heard[NEAR][i] - heard[BASE][a * COUNT + i]));
    }
    return worst;
}

TEST(a_reciprocal_path_has_the_transposed_fading_and_another_its_own) {
    const char *kinds[] = {"doppler", "static", "block"};
    for (int i = 0; i < FL_COUNT(kinds); i++) {
        assert_between(difference_between_directions(kinds[i], "reciprocal = yes\n"), 0, 1e-5);
        assert_between(difference_between_directions(kinds[i], "gain_db = -3\n"), 0.1, 100);
    }
}

/* Every radio sends `count` of its value and hears as much, as far as it can. The base's last sample is returned. */
static fl_cf take_turn(fl_network *n, const fl_cf values[3], int count) {
    fl_cf *heard = FL_NEW(&arena, fl_cf, count);
    for (int radio = BASE; radio <= FAR; radio++)
        if (values[radio] != 0)
            send_value(n, radio, values[radio], count);
    for (int radio = NEAR; radio <= FAR; radio++)
        if (values[radio] != 0)
            hear(n, radio, NULL, 0, count);
    const int got = hear(n, BASE, heard, 0, count);
    return got ? heard[got - 1] : NAN;
}

TEST(a_radio_that_stalls_is_left_out_and_comes_back_in_step) {
    fl_network *n = network_of(WIRE CELL);
    const fl_cf all[] = {1, 2, 4}, without_far[] = {1, 2, 0};
    send_value(n, FAR, 4, 700); /* its lead */
    assert_true(take_turn(n, all, 1000) == 6);
    assert_true(take_turn(n, without_far, 1000) == 6);
    wait_seconds(n, 0.9);
    assert_int_equal(hear(n, BASE, NULL, 0, 300), 0);
    wait_seconds(n, 0.2);
    assert_int_equal(hear(n, BASE, NULL, 0, 300), 300);
    for (int turn = 0; n->sides[FAR][FL_HEARS].presence != FL_ABSENT; turn++) {
        const fl_cf last = take_turn(n, without_far, 1000);
        assert_true(turn < 1000 && (last == 2 || isnan(crealf(last))));
        wait_seconds(n, last == 2 ? 0 : 0.1);
    }
    assert_int_equal(
        n->sides[NEAR][FL_SENDS].losses + n->sides[NEAR][FL_HEARS].losses + n->sides[BASE][FL_SENDS].losses, 0);
    fl_cf last = 0;
    for (int turn = 0; turn < 30; turn++)
        last = take_turn(n, all, 1000);
    assert_true(last == 6);
    assert_true(n->sides[FAR][FL_SENDS].missed > 0);
    assert_int_equal(n->sides[FAR][FL_SENDS].missed, n->sides[FAR][FL_HEARS].missed);
}

/* The path from a radio to itself shows whether what it sends and what it hears are in line. */
static void assert_joins_level(const char *key, bool listens_first, double delay) {
    fl_network *n = network_of(text(WIRE RADIO("base") RADIO("near") "%s[path near near]\n[path base base]\n", key));
    fl_cf heard[1000];
    for (int life = 0; life < 2; life++) {
        for (int turn = 0; turn < 30; turn++) {
            send_value(n, BASE, 1, 1000);
            hear(n, BASE, NULL, 0, 1000);
            wait_seconds(n, 0.1);
        }
        if (life == 0) { /* nothing of the start is left for it */
            fl_network_restart(n, NEAR, FL_SENDS);
            fl_network_restart(n, NEAR, FL_HEARS);
        }
        if (listens_first)
            assert_int_equal(hear(n, NEAR, heard, 0, 1), 0);
        else
            send_value(n, NEAR, 7, 1);
        for (int turn = 0; turn < 10 * delay; turn++) {
            send_value(n, BASE, 1, 1000);
            hear(n, BASE, NULL, 0, 1000);
            wait_seconds(n, 0.1);
        }
        if (listens_first)
            send_value(n, NEAR, 7, 1);
        send_value(n, NEAR, 8, 999);
        assert_int_equal(hear(n, NEAR, heard, 0, 1000), 1000);
        assert_true(heard[0] == 7 && heard[1] == 8 && heard[999] == 8);
        fl_network_restart(n, NEAR, FL_HEARS);
        fl_network_restart(n, NEAR, FL_SENDS);
    }
}

TEST(a_radio_joins_with_its_two_sides_level) {
    assert_joins_level("", true, 0.3);
    assert_joins_level("", false, 0.3);
    assert_joins_level("lock_step = yes\n", true, 5);
}

TEST(radios_that_each_wait_to_hear_first_get_going) {
    fl_network *n = network_of(WIRE RADIO("base") RADIO("near") "[path base near]\n[path near base]\n");
    int heard[2] = {0}, blocks[2] = {0};
    double waited = 0;
    while (blocks[BASE] < 50) {
        int moved = 0;
        for (int radio = BASE; radio <= NEAR; radio++) {
            const int count = hear(n, radio, NULL, 0, 3000 - heard[radio]);
            moved += count;
            heard[radio] = (heard[radio] + count) % 3000;
            if (count && heard[radio] == 0) {
                send_value(n, radio, 1, 3000);
                blocks[radio]++;
            }
        }
        wait_seconds(n, moved ? 0 : 0.05);
        waited += moved ? 0 : 0.05;
        assert_between(waited, 0, 4);
    }
}

TEST(a_listener_that_lags_hears_a_change_at_once) {
    fl_network *n = network_of(WIRE CELL);
    const fl_target to_far = {FL_NOBODY, 1};
    fl_cf heard[3000];
    fl_change quieter;
    for (int radio = BASE; radio <= FAR; radio++)
        send_value(n, radio, 1, 10000);
    assert_int_equal(hear(n, NEAR, NULL, 0, 6000), 6000);
    assert_ok(fl_change_parse("channel.gain_db", "-20", &quieter, &error));
    quieter.since = fl_network_soonest(n, to_far, &quieter);
    assert_ok(fl_network_change(n, to_far, quieter, &error));
    hear(n, FAR, heard, 0, 3000);
    assert_true(heard[1999] == 1 && cabs(heard[2000] - 0.1) < 1e-6);
}

TEST(it_reads_further_for_a_radio_that_must_send_much_before_it_listens) {
    fl_network *n = network_of(WIRE RADIO("base") RADIO("near") "[path base near]\n[path near base]\n");
    int sent = 0;
    send_value(n, NEAR, 1, 100000);
    for (double waited = 0; sent < 100000; hear(n, NEAR, NULL, 0, 100000)) {
        if (fl_network_wants(n, BASE, 0)) {
            send_value(n, BASE, 1, 1000);
            sent += 1000;
        } else {
            assert_between(sent, 5000, 7000);
            wait_seconds(n, 0.05);
            assert_between(waited += 0.05, 0, 0.2);
        }
    }
    assert_int_equal(hear(n, BASE, NULL, 0, 100000), 100000);
    assert_false(n->disturbed);
}

static double measured_db(const fl_cf *samples, int count) {
    fl_power_meter *meter = fl_power_meter_create(&arena, 1, &error);
    for (int done = 0; done < count;)
        done += fl_power_meter_take(meter, samples + done, 0, FL_MIN(1001, count - done));
    return 10 * log10(fl_power_meter_result(meter));
}

/* 32,768 Gaussian samples give their power to 0.024 dB. */
TEST(the_power_is_that_of_the_bursts_and_is_then_held) {
    enum { COUNT = 400000 };
    const fl_cf *noise = random_samples(COUNT, 5);
    fl_cf *x = FL_NEW(&arena, fl_cf, COUNT);
    const float floors[] = {0, 0.001F, 0.1F};
    for (int f = 0; f < FL_COUNT(floors); f++) {
        for (int i = 0; i < COUNT; i++)
            x[i] = noise[i] * (i > 50000 && i % 3100 < 500 ? 1 : floors[f]);
        assert_near(measured_db(x, COUNT), 0, 0.15);
    }
    for (int step = -1; step <= 1; step += 2) {
        for (int i = 0; i < COUNT; i++)
            x[i] = noise[i] * (i < 40000 ? 1 : powf(10, 0.4F * (float)step));
        assert_near(measured_db(x, COUNT), 0, 0.1);
    }
    assert_near(measured_db(tone(0.1, 10), 10), 0, 1e-5);
}

TEST(the_gauge_shows_the_level_and_where_the_signal_is) {
    enum { COUNT = 100000 };
    fl_network *n = network_of("[channel]\nprofile = awgn\nsnr_db = 30\n" RADIO("base")
                                   RADIO("near") "[path base near]\ngain_db = -10\n");
    fl_cf *sent[] = {tone(0.25, COUNT), tone(0, COUNT)};
    float spectrum[FL_SPECTRUM_BINS];
    exchange(n, sent, COUNT, 1000);
    assert_relative(fl_gauge_read_level(n->receptions[NEAR]->gauge), 0.1, 1e-4);
    assert_true(fl_gauge_read_spectrum(n->receptions[NEAR]->gauge, spectrum));
    assert_relative(spectrum[96], 0.1 * FL_SPECTRUM_BINS / 1.5, 0.01); /* Hann's window is 1.5 bins wide */
    double floor = 0;
    for (int bin = 0; bin < 64; bin++)
        floor += spectrum[bin] / 64;
    assert_relative(floor, 1e-3, 0.1);
}

TEST(a_tag_header_is_skipped_and_samples_never_pass_for_one) {
    /* One tag as GNU Radio writes it: the key "len", the value (1 . #f32(0)), and no source. Then one sample. */
    static const uint8_t bytes[] =
        "\xf0\x5f\x01\x05\0\0\0\0\0\0\0\x01\0\0\0\0\0\0\0"
        "\x05\0\0\0\0\0\0\0\x02\0\x03len\x07\x03\0\0\0\x01\x0a\x08\0\0\0\x01\x01\0\0\0\0\0\x01"
        "\0\0\x80\x3f\0\0\0\0";
    const fl_datatype floats = {true, false, 'f', 4};
    const fl_sample_message m = fl_sample_message_of(bytes, sizeof bytes - 1, floats);
    assert_true(m.tagged && m.offset == 5 && m.count == 1 && m.samples == bytes + sizeof bytes - 9);
    for (size_t size = 0; size < sizeof bytes - 9; size++)
        assert_false(fl_sample_message_of(bytes, size, floats).tagged);
    assert_false(fl_sample_message_of((const uint8_t[64]){0xf0, 0x5f, 1}, 64, floats).tagged);
}

TEST(only_loopback_is_safe_to_bind) {
    assert_true(fl_is_beyond_loopback("tcp://0.0.0.0:2001") && fl_is_beyond_loopback("tcp://[::]:2001"));
    assert_false(fl_is_beyond_loopback("tcp://127.0.0.1:2001") || fl_is_beyond_loopback("tcp://[::1]:2001") ||
                 fl_is_beyond_loopback("ipc://radio"));
}

TEST(a_section_takes_the_place_of_the_channel_s_keys) {
    const fl_description *d =
        try_description("[channel]\ncfo = 0.1\nfading = doppler\nspeed_kmh = 3\ncarrier_hz = 2e9\n" CELL
                        "cfo_hz = 50\ndoppler_hz = 70\n");
    assert_ok(d);
    const fl_scenario *first = &d->topology.paths[0]->scenario, *last = &d->topology.paths[3]->scenario;
    assert_true(first->channel.cfo == 0.1 && last->channel.cfo == 0 && last->channel.cfo_hz == 50);
    assert_near(first->channel.doppler_hz, 5.56, 0.01);
    assert_near(last->channel.doppler_hz, 70, 0);
}

TEST(a_bad_section_is_refused_with_its_line_and_a_cure) {
    static const char *const cases[][2] = {
        {"[radio]\n", "cell.ini:1: a radio takes one name"},
        {"[radio a/b]\n", "only ASCII letters"},
        {RADIO("a") RADIO("A"), "cell.ini:4: [radio A] was already given on line 1"},
        {"[radio a]\n[path a a]\n", "neither sends nor hears"},
        {"[radio a]\nsends = 127.0.0.1:2000\n", "write tcp://127.0.0.1:2000"},
        {"[radio a]\nsends = ipc://x\nhears = ipc://x\n", "cell.ini:3: radio a already sends at ipc://x"},
        {RADIO("a"), "no path between them"},
        {RADIO("a") "[path a b]\n", "cell.ini:4: there is no [radio b]"},
        {RADIO("a") "[radio b]\nsends = ipc://b\n[path a b]\n", "radio b has no hears"},
        {CELL "snr_db = 3\n", "cell.ini:14: snr_db belongs to a radio"},
        {RADIO("a") "gain_db = 3\n[path a a]\n", "cell.ini:4: gain_db belongs to a path"},
        {RADIO("a") "hear_socket = pub\n[path a a]\n", "did you mean hears_socket?"},
        {CELL "gain = 3\n", "did you mean channel.gain_db?"},
        {CELL "gain_db = loud\n", "cell.ini:14: channel.gain_db = loud is not valid"},
        {CELL "gain_db = 1\ngain_db = 2\n", "already set on line 14"},
        {CELL "reciprocal = yes\nprofile = eva\n", "move profile there"},
        {RADIO("a") RADIO("b") "[path a b]\nreciprocal = yes\n", "needs another, [path b a]"},
        {CELL "timeline = 1 s: channel.snr_db=3\n", "cell.ini:14: channel.snr_db belongs to the radio that hears"},
        {CELL "fading = doppler\ndoppler_hz = 1e7\n", "(on path far:base)"},
    };
    for (int i = 0; i < FL_COUNT(cases); i++) {
        require(!try_description(cases[i][0]), "accepted: %s", cases[i][0]);
        assert_contains(error.message, cases[i][1]);
    }
    const char *many = "";
    for (int i = 0; i <= FL_MAX_RADIOS; i++)
        many = text("%s[radio r%d]\n", many, i);
    assert_null(try_description(many));
    assert_contains(error.message, "more than 16 radios");
}

RUN_TESTS(CASE(a_radio_hears_the_sum_of_its_paths_each_with_its_own_channel),
          CASE(the_output_depends_on_neither_cuts_nor_threads), CASE(each_radio_has_its_own_noise_once),
          CASE(a_reciprocal_path_has_the_transposed_fading_and_another_its_own),
          CASE(a_radio_that_stalls_is_left_out_and_comes_back_in_step), CASE(a_radio_joins_with_its_two_sides_level),
          CASE(radios_that_each_wait_to_hear_first_get_going), CASE(a_listener_that_lags_hears_a_change_at_once),
          CASE(it_reads_further_for_a_radio_that_must_send_much_before_it_listens),
          CASE(the_power_is_that_of_the_bursts_and_is_then_held),
          CASE(the_gauge_shows_the_level_and_where_the_signal_is),
          CASE(a_tag_header_is_skipped_and_samples_never_pass_for_one), CASE(only_loopback_is_safe_to_bind),
          CASE(a_section_takes_the_place_of_the_channel_s_keys),
          CASE(a_bad_section_is_refused_with_its_line_and_a_cure))
