/* Frames that are paced by the wall clock. */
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
          CASE(the_wall_clock_paces_frames_and_says_when_it_cannot),
          CASE(real_delay_shows_in_the_age_under_the_wall_clock))
