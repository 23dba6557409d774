/* A link of two users that loses one of them, or the daemons that they share. */
#include "tests/support/restarts.h"

/* A running link whose live settings have been changed. */
typedef struct {
    testbed bed;
    process *daemons[3], *second;
    const json_t *before; /* the first user's status */
} two_users;

static two_users start_two_users(void) {
    two_users link = {.bed = testbed_of(ENDLESS "link.users=2")};
    link.second = start_daemon(&link.bed, RX, "--user 1 --http off");
    start_link(&link.bed, link.daemons, "");
    change_settings(&link.bed);
    link.before = status_of(&link.bed, RX);
    return link;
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
        kill_daemon(daemons[RX]);
        await_growth(&bed, TX, "reports_delivered_total", 100, REJOIN_SECONDS);
    }
}

TEST(a_new_user_takes_up_the_link_that_only_another_remembers) {
    two_users link = start_two_users();
    await_log(link.second, "feedback.delay_ms=2");
    for (daemon_kind kind = TX; kind <= RX; kind++)
        kill_daemon(link.daemons[kind]);
    fl_child_signal(&link.second->child, SIGSTOP); /* so that the others meet while they know of no earlier frame */
    for (daemon_kind kind = TX; kind <= RX; kind++)
        start_again(&link.bed, link.daemons, kind);
    await_log(link.daemons[CHANNEL], "the transmitter has joined");
    await_log(link.daemons[RX], "joined the channel");
    fl_child_signal(&link.second->child, SIGCONT);
    await_total(&link.bed, RX, "counted_frames_total", 1, REJOIN_SECONDS);
    const json_t *after = status_of(&link.bed, RX);
    assert_true(json_equal(json_object_get(after, "live"), json_object_get(link.before, "live")));
    assert_near(metric(after, "wrong_bit_decisions_total"), 0, 0);
    assert_near(metric(status_of(&link.bed, CHANNEL), "peers_lost_total"), 0, 0);
}

TEST(a_user_who_reaches_only_the_transmitter_does_not_hold_up_the_others) {
    two_users link = start_two_users();
    kill_daemon(link.second);
    link.second = start_daemon(&link.bed, RX, text("--user 1 --http off --channel :%d", reserve_port()));
    await_log(link.second, "joined the transmitter");
    await_log(link.daemons[TX], "user 1 has no channel");
    await_growth(&link.bed, RX, "reports_delivered_total", 100, REJOIN_SECONDS);
}

TEST(a_user_who_was_passed_over_closes_its_loop_again) {
    two_users link = start_two_users();
    kill_daemon(link.daemons[CHANNEL]);
    await_log(link.daemons[RX], "warning: the channel");
    /* The channel comes back where only the transmitter and a new second user look for it. */
    testbed elsewhere = link.bed;
    elsewhere.from_channel = reserve_port();
    start_again(&elsewhere, link.daemons, CHANNEL);
    kill_daemon(link.second);
    start_daemon(&elsewhere, RX, "--user 1 --http off");
    await_log(link.daemons[TX], "user 0 has no channel");
    kill_daemon(link.daemons[CHANNEL]);
    start_again(&link.bed, link.daemons, CHANNEL);
    await_rejoin(&link.bed, link.before, false);
}

TEST(while_there_is_no_channel_no_user_is_passed_over_and_an_end_is_still_heard) {
    for (int ended_by_users = 0; ended_by_users < 2; ended_by_users++) {
        two_users link = start_two_users();
        kill_daemon(link.daemons[CHANNEL]);
        await_log(link.daemons[RX], "warning: the channel");
        await_log(link.second, "warning: the channel");
        nap(ended_by_users ? 2 : 0);
        fl_child_signal(&link.daemons[ended_by_users ? RX : TX]->child, SIGINT);
        if (ended_by_users)
            fl_child_signal(&link.second->child, SIGINT);
        assert_status(finish(link.second, 10), 0);
        assert_true(field(parse_json(finish(link.daemons[RX], 10)->out), "frames") > 0);
        assert_null(strstr(finish(link.daemons[TX], 10)->log, "has no channel"));
    }
}

TEST(a_link_is_taken_up_although_one_of_its_users_is_gone) {
    two_users link = start_two_users();
    kill_daemon(link.second);
    fl_child_signal(&link.daemons[RX]->child, SIGSTOP); /* so that the others meet first */
    for (daemon_kind kind = TX; kind <= CHANNEL; kind++)
        kill_daemon(link.daemons[kind]);
    for (daemon_kind kind = TX; kind <= CHANNEL; kind++)
        start_again(&link.bed, link.daemons, kind);
    await_log(link.daemons[CHANNEL], "the transmitter has joined");
    fl_child_signal(&link.daemons[RX]->child, SIGCONT);
    await_rejoin(&link.bed, link.before, false);
}

RUN_TESTS(CASE(a_user_who_comes_back_finds_the_link_still_running),
          CASE(a_new_user_takes_up_the_link_that_only_another_remembers),
          CASE(a_user_who_reaches_only_the_transmitter_does_not_hold_up_the_others),
          CASE(a_user_who_was_passed_over_closes_its_loop_again),
          CASE(while_there_is_no_channel_no_user_is_passed_over_and_an_end_is_still_heard),
          CASE(a_link_is_taken_up_although_one_of_its_users_is_gone))
