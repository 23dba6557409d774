/* Stand-alone daemons that lose each other, and the wall clock. */
#include <signal.h>
#include <unistd.h>

#include "tests/support/testbed.h"
#include "tx/pacer.h"

/* With no noise, a channel that came back out of step would show as bit errors. */
#define ENDLESS CLOSED_LOOP "link.frames=unlimited channel.snr_db=inf channel.fading=doppler channel.cfo=0.3 "
#define PACED ENDLESS "link.clock=wall ofdm.sample_rate_hz=5e5 channel.doppler_hz=1 "
#ifdef __SANITIZE_THREAD__
#define REJOIN_SECONDS 30
#else
#define REJOIN_SECONDS 3
#endif

static json_t *end_link(process *daemons[3]) {
    fl_child_signal(&daemons[RX]->child, SIGINT);
    for (daemon_kind kind = TX; kind <= RX; kind++)
        assert_status(finish(daemons[kind], 10), 0);
    return parse_json(daemons[RX]->out);
}

static void start_again(const testbed *bed, process *daemons[3], daemon_kind kind) {
    daemons[kind] = start_daemon(bed, kind, "");
    await_log(daemons[kind], "serving");
}

static void change_settings(const testbed *bed) {
    assert_status(shell("fadeloop set --at :%d feedback.delay_ms=2 channel.cfo=-0.1", bed->http[RX]), 0);
}

/* Only the gap shows that the frames are new ones: a receiver works off those from before the loss first. */
static void await_rejoin(const testbed *bed, const json_t *before, bool receiver_is_new) {
    await_total(bed, RX, "gaps_total", receiver_is_new ? 1 : metric(before, "gaps_total") + 1, REJOIN_SECONDS);
    const json_t *after = await_growth(bed, RX, "reports_delivered_total", 10, REJOIN_SECONDS);
    assert_between(field(after, "time"), field(before, "time") + 1, INFINITY);
    assert_true(json_equal(json_object_get(after, "live"), json_object_get(before, "live")));
}

static void check_restarts(const char *settings, int signal) {
    const testbed bed = testbed_of(settings);
    process *daemons[3];
    start_link(&bed, daemons, "");
    change_settings(&bed);
    for (int kind = RX; kind >= TX; kind--) {
        const json_t *before = status_of(&bed, RX);
        fl_child_signal(&daemons[kind]->child, signal);
        assert_status(finish(daemons[kind], 2), signal == SIGKILL ? 128 + SIGKILL : 0);
        start_again(&bed, daemons, kind);
        await_rejoin(&bed, before, kind == RX);
    }
    const json_t *result = end_link(daemons);
    assert_near(field(result, "gaps"), 3, 0);
    require(field(result, "feedback_gaps") == 1, "the feedback had other than 1 gap:\n%s", daemons[RX]->log);
    assert_near(field(result, "bit_errors"), 0, 0);
    assert_near(field(parse_json(daemons[CHANNEL]->out), "peers_lost"), 1, 0);
    assert_true(json_is_false(json_object_get(result, "reproducible")));
}

TEST(each_daemon_can_be_killed_or_stopped_and_started_again) {
    check_restarts(ENDLESS "ofdm.used_subcarriers=48 channel.clock_offset_ppm=30", SIGKILL);
    check_restarts(ENDLESS "receiver.csi=estimated", SIGTERM);
    check_restarts(PACED, SIGKILL);
}

TEST(any_two_can_go_at_once_and_the_third_keeps_the_time_and_the_settings) {
    const testbed bed = testbed_of(ENDLESS);
    process *daemons[3];
    start_link(&bed, daemons, "");
    change_settings(&bed);
    for (int stays = TX; stays <= RX; stays++) {
        const json_t *before = status_of(&bed, RX);
        for (int n = 1; n < 3; n++)
            fl_child_signal(&daemons[(stays + n) % 3]->child, SIGKILL);
        for (int n = 1; n < 3; n++)
            finish(daemons[(stays + n) % 3], 2);
        for (int n = 1; n < 3; n++)
            start_again(&bed, daemons, (stays + n) % 3);
        await_rejoin(&bed, before, stays != RX);
    }
    assert_near(field(end_link(daemons), "bit_errors"), 0, 0);
}

TEST(a_user_who_comes_back_finds_the_link_still_running) {
    const testbed bed = testbed_of(ENDLESS "link.users=2");
    start_daemon(&bed, TX, "");
    start_daemon(&bed, CHANNEL, "");
    process *daemons[3];
    start_daemon(&bed, RX, "--user 1 --http off");
    for (int life = 0; life < 2; life++) {
        start_again(&bed, daemons, RX);
        const json_t *status = await_growth(&bed, RX, "reports_delivered_total", 100, life ? REJOIN_SECONDS : 30);
        assert_true(metric(status, "gaps_total") == life && metric(status, "wrong_bit_decisions_total") == 0);
        fl_child_signal(&daemons[RX]->child, SIGKILL);
        finish(daemons[RX], 2);
        await_growth(&bed, TX, "reports_delivered_total", 100, REJOIN_SECONDS);
    }
}

TEST(a_new_user_takes_up_the_link_that_only_another_remembers) {
    const testbed bed = testbed_of(ENDLESS "link.users=2");
    process *daemons[3], *second = start_daemon(&bed, RX, "--user 1 --http off");
    start_link(&bed, daemons, "");
    change_settings(&bed);
    const json_t *before = status_of(&bed, RX);
    await_log(second, "feedback.delay_ms=2");
    for (daemon_kind kind = TX; kind <= RX; kind++)
        fl_child_signal(&daemons[kind]->child, SIGKILL);
    for (daemon_kind kind = TX; kind <= RX; kind++)
        finish(daemons[kind], 2);
    fl_child_signal(&second->child, SIGSTOP); /* so that the others meet while they know of no earlier frame */
    for (daemon_kind kind = TX; kind <= RX; kind++)
        start_again(&bed, daemons, kind);
    await_log(daemons[CHANNEL], "the transmitter has joined");
    await_log(daemons[RX], "joined the channel");
    fl_child_signal(&second->child, SIGCONT);
    await_total(&bed, RX, "counted_frames_total", 1, REJOIN_SECONDS);
    const json_t *after = status_of(&bed, RX);
    assert_true(json_equal(json_object_get(after, "live"), json_object_get(before, "live")));
    assert_near(metric(after, "wrong_bit_decisions_total"), 0, 0);
    assert_near(metric(status_of(&bed, CHANNEL), "peers_lost_total"), 0, 0);
}

TEST(a_user_who_reaches_only_the_transmitter_does_not_hold_up_the_others) {
    const testbed bed = testbed_of(ENDLESS "link.users=2");
    process *daemons[3], *second = start_daemon(&bed, RX, "--user 1 --http off");
    start_link(&bed, daemons, "");
    fl_child_signal(&second->child, SIGKILL);
    finish(second, 2);
    second = start_daemon(&bed, RX, text("--user 1 --http off --channel :%d", reserve_port()));
    await_log(second, "joined the transmitter");
    await_log(daemons[TX], "it has no channel");
    await_growth(&bed, RX, "reports_delivered_total", 100, REJOIN_SECONDS);
}

TEST(users_who_stood_aside_for_want_of_a_channel_come_back_with_it) {
    const testbed bed = testbed_of(ENDLESS "link.users=2");
    process *daemons[3];
    start_daemon(&bed, RX, "--user 1 --http off");
    start_link(&bed, daemons, "");
    const json_t *before = status_of(&bed, RX);
    fl_child_signal(&daemons[CHANNEL]->child, SIGKILL);
    await_log(daemons[RX], "it has no channel");
    start_again(&bed, daemons, CHANNEL);
    await_rejoin(&bed, before, false);
}

static double resident_bytes(const process *p) {
    char line[128] = "";
    FILE *file = fopen(text("/proc/%d/statm", p->id), "r");
    require(file && fgets(line, sizeof line, file), "cannot read the memory of %d", p->id);
    fclose(file);
    return strtod(strchr(line, ' '), NULL) * (double)sysconf(_SC_PAGESIZE);
}

/* An open loop, so that only the sockets hold the transmitter back. Unheld, it makes a megabyte in milliseconds. */
TEST(a_stalled_reader_leaves_memory_flat_and_is_found_silent) {
    const testbed bed = testbed_of(ENDLESS "precoder.type=none");
    process *daemons[3];
    start_link(&bed, daemons, "");
    fl_child_signal(&daemons[RX]->child, SIGSTOP);
    const double stopped_at = fl_wall_seconds();
    for (double sent = 0, before = -1; sent != before; nap(0.15)) {
        before = sent;
        sent = metric(status_of(&bed, TX), "frames_total");
    }
    const double memory[] = {resident_bytes(daemons[TX]), resident_bytes(daemons[CHANNEL])};
    for (daemon_kind kind = TX; kind <= CHANNEL; kind++)
        await_log(daemons[kind], "it has gone silent");
    assert_between(fl_wall_seconds() - stopped_at, 1, REJOIN_SECONDS);
    for (daemon_kind kind = TX; kind <= CHANNEL; kind++)
        assert_between(resident_bytes(daemons[kind]), 0, memory[kind] + 1e6);
    fl_child_signal(&daemons[RX]->child, SIGCONT);
    await_total(&bed, RX, "gaps_total", 1, REJOIN_SECONDS);
    assert_true(field(end_link(daemons), "frames_missed") > 0);
}

static double cpu_seconds(const process *p) {
    clockid_t clock = 0;
    struct timespec used = {0};
    require(clock_getcpuclockid(p->id, &clock) == 0 && clock_gettime(clock, &used) == 0, "no clock for %d", p->id);
    return (double)used.tv_sec + 1e-9 * (double)used.tv_nsec;
}

/* Each alone, and a transmitter and a channel that have joined and wait for a receiver. */
TEST(idle_daemons_use_under_a_hundredth_of_a_core) {
    NEEDS_FULL_SPEED();
    enum { IDLERS = 5 };
    const testbed beds[] = {testbed_of(ENDLESS), testbed_of(ENDLESS), testbed_of(ENDLESS), testbed_of(PACED)};
    process *idlers[IDLERS];
    double before[IDLERS];
    for (int i = 0; i < IDLERS; i++)
        idlers[i] = start_daemon(&beds[FL_MIN(i, 3)], i % 3, "");
    for (int i = 0; i < IDLERS; i++)
        await_log(idlers[i], "waiting for");
    nap(1);
    for (int i = 0; i < IDLERS; i++)
        before[i] = cpu_seconds(idlers[i]);
    nap(2);
    for (int i = 0; i < IDLERS; i++) {
        const double share = (cpu_seconds(idlers[i]) - before[i]) / 2;
        print_message("idle: %.3f %% of a core\n", 100 * share);
        assert_between(share, 0, 0.01);
    }
}

TEST(the_pacer_keeps_time_counts_late_frames_and_does_not_flood) {
    fl_pacer pacer = {.frame_seconds = 0.01};
    fl_pacer_send(&pacer, 5);
    fl_pacer_send(&pacer, 5.015);
    assert_near(fl_pacer_wait(&pacer, 5.015), 0.005, 1e-9);
    assert_int_equal(pacer.late_frames, 0);
    fl_pacer_send(&pacer, 60);
    assert_int_equal(pacer.late_frames, 1);
    assert_near(fl_pacer_wait(&pacer, 60), -0.09, 1e-9);
}

TEST(the_wall_clock_paces_frames_and_says_when_it_cannot) {
    NEEDS_FULL_SPEED();
    const process *p = shell("fadeloop run /dev/null --json %s", as_options(PACED "link.frames=300"));
    const json_t *kept = parse_json(p->out);
    assert_near(field(kept, "wall_seconds"), field(kept, "emulated_seconds"), 0.1); /* the most that it makes up for */
    assert_relative(field(kept, "real_time_factor"), field(kept, "emulated_seconds") / field(kept, "wall_seconds"),
                    1e-9);
    assert_true(json_is_false(json_object_get(kept, "reproducible")));
    const json_t *rushed = parse_json(
        shell("fadeloop run /dev/null --json %s", as_options(PACED "link.frames=1000 ofdm.sample_rate_hz=1e10"))->out);
    assert_true(field(rushed, "real_time_factor") < 0.1 && field(rushed, "late_frames") > 500);
    assert_status(shell("fadeloop run /dev/null --in-process %s", as_options(PACED)), 2);
}

/* While the receiver is held up for a time T the age climbs from 0 to T, so it sums to T^2 / 2 over the frame time. */
TEST(real_delay_shows_in_the_age_under_the_wall_clock) {
    NEEDS_FULL_SPEED();
    const testbed bed = testbed_of(PACED "receiver.csi=estimated ofdm.sample_rate_hz=1e5 channel.doppler_hz=0.1");
    process *daemons[3];
    start_link(&bed, daemons, "");
    const json_t *before = status_of(&bed, RX);
    const double frame = metric(before, "received_seconds_total") / (metric(before, "frames_total") + 1);
    const double from = fl_wall_seconds();
    fl_child_signal(&daemons[RX]->child, SIGSTOP);
    nap(0.5);
    fl_child_signal(&daemons[RX]->child, SIGCONT);
    const double held = fl_wall_seconds() - from;
    const json_t *after = await_growth(&bed, RX, "received_seconds_total", held + 0.2, 10);
    const double summed = metric(after, "feedback_age_seconds_total") - metric(before, "feedback_age_seconds_total");
    assert_near(sqrt(2 * summed * frame), held, 0.15); /* it takes a while to work off the backlog */
}

RUN_TESTS(CASE(each_daemon_can_be_killed_or_stopped_and_started_again),
          CASE(any_two_can_go_at_once_and_the_third_keeps_the_time_and_the_settings),
          CASE(a_user_who_comes_back_finds_the_link_still_running),
          CASE(a_new_user_takes_up_the_link_that_only_another_remembers),
          CASE(a_user_who_reaches_only_the_transmitter_does_not_hold_up_the_others),
          CASE(users_who_stood_aside_for_want_of_a_channel_come_back_with_it),
          CASE(a_stalled_reader_leaves_memory_flat_and_is_found_silent),
          CASE(the_pacer_keeps_time_counts_late_frames_and_does_not_flood),
          CASE(idle_daemons_use_under_a_hundredth_of_a_core), CASE(the_wall_clock_paces_frames_and_says_when_it_cannot),
          CASE(real_delay_shows_in_the_age_under_the_wall_clock))
