/* Stand-alone daemons that lose each other. */
#include <unistd.h>

#include "tests/support/restarts.h"

static json_t *end_link(process *daemons[3]) {
    fl_child_signal(&daemons[RX]->child, SIGINT);
    for (daemon_kind kind = TX; kind <= RX; kind++)
        assert_status(finish(daemons[kind], 10), 0);
    return parse_json(daemons[RX]->out);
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
    /* One stream, since two can meet a channel so ill-conditioned that the clock offset's ICI makes errors. */
    check_restarts(ENDLESS "ofdm.used_subcarriers=48 channel.clock_offset_ppm=30 link.streams=1", SIGKILL);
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

RUN_TESTS(CASE(each_daemon_can_be_killed_or_stopped_and_started_again),
          CASE(any_two_can_go_at_once_and_the_third_keeps_the_time_and_the_settings),
          CASE(a_stalled_reader_leaves_memory_flat_and_is_found_silent),
          CASE(idle_daemons_use_under_a_hundredth_of_a_core))
