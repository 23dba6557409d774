/* Frames that are paced by the wall clock. */
#include "proto/control/lag.h"
#include "tests/support/restarts.h"
#include "tx/pacer.h"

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

/* Notes frames of 10 ms for some seconds of link time, each of which takes `pace` seconds of wall time. */
static void pass_frames(fl_lag *lag, double *now, double *link, double seconds, double pace) {
    for (int frame = 0; frame < 100 * seconds; frame++)
        fl_lag_note(lag, (*now += 0.01 * pace) + 0.003 * (frame % 3), *link += 0.01, 0);
}

TEST(a_slow_or_stalled_host_is_behind_until_it_has_kept_up_again) {
    fl_lag lag = {0};
    double now = 1000, link = 5;
    pass_frames(&lag, &now, &link, 5, 1);
    assert_false(lag.behind);
    now += 60; /* a peer was away */
    fl_lag_restart(&lag);
    pass_frames(&lag, &now, &link, 2, 1);
    assert_false(lag.behind);
    pass_frames(&lag, &now, &link, 3, 1.1);
    assert_true(lag.behind);
    pass_frames(&lag, &now, &link, 6, 1);
    assert_false(lag.behind);
    now += 1.2;
    pass_frames(&lag, &now, &link, 0.01, 1);
    assert_true(lag.behind);
    assert_near(lag.seconds, 1.2, 0.01);
}

TEST(the_log_and_the_status_say_that_the_host_is_behind) {
    const testbed bed = testbed_of(PACED "ofdm.sample_rate_hz=1e5 channel.doppler_hz=0.1");
    process *daemons[3];
    start_link(&bed, daemons, "");
    fl_child_signal(&daemons[CHANNEL]->child, SIGSTOP);
    nap(0.3);
    fl_child_signal(&daemons[CHANNEL]->child, SIGCONT);
    await_log(daemons[RX], "warning: the host is behind real time");
    await_total(&bed, RX, "host_behind", 1, 10);
    const char *said = shell("fadeloop status --at 127.0.0.1:%d", bed.http[RX])->out;
    assert_contains(said, "The host is behind");
    assert_contains(said, "lower ofdm.sample_rate_hz");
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

RUN_TESTS(CASE(the_pacer_keeps_time_counts_late_frames_and_does_not_flood),
          CASE(a_slow_or_stalled_host_is_behind_until_it_has_kept_up_again),
          CASE(the_log_and_the_status_say_that_the_host_is_behind),
          CASE(the_wall_clock_paces_frames_and_says_when_it_cannot),
          CASE(real_delay_shows_in_the_age_under_the_wall_clock))
