#include "tests/support/restarts.h"

void kill_daemon(process *daemon) {
    fl_child_signal(&daemon->child, SIGKILL);
    finish(daemon, 2);
}

void start_again(const testbed *bed, process *daemons[3], daemon_kind kind) {
    daemons[kind] = start_daemon(bed, kind, "");
    await_log(daemons[kind], "serving");
}

void change_settings(const testbed *bed) {
    assert_status(shell("fadeloop set --at :%d feedback.delay_ms=2 channel.cfo=-0.1", bed->http[RX]), 0);
}

/* Only the gap shows that the frames are new ones: a receiver works off those from before the loss first. */
void await_rejoin(const testbed *bed, const json_t *before, bool receiver_is_new) {
    await_total(bed, RX, "gaps_total", receiver_is_new ? 1 : metric(before, "gaps_total") + 1, REJOIN_SECONDS);
    const json_t *after = await_growth(bed, RX, "reports_delivered_total", 10, REJOIN_SECONDS);
    assert_between(field(after, "time"), field(before, "time") + 1, INFINITY);
    assert_true(json_equal(json_object_get(after, "live"), json_object_get(before, "live")));
}
