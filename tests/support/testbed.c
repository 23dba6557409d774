#include "tests/support/testbed.h"

testbed testbed_of(const char *assignments) {
    return (testbed){reserve_port(), reserve_port(), reserve_port(), as_options(assignments)};
}

process *start_daemon(const testbed *bed, daemon_kind kind, const char *extra) {
    const char *own =
        kind == TX   ? text("tx --channel localhost:%d --listen-feedback localhost:%d", bed->to_channel, bed->feedback)
        : kind == RX ? text("rx --channel 127.0.0.1:%d --feedback localhost:%d", bed->from_channel, bed->feedback)
                     : text("channel --listen-tx 127.0.0.1:%d --listen-rx :%d", bed->to_channel, bed->from_channel);
    return start("fadeloop-%s /dev/null --json %s %s", own, bed->options, extra);
}

static void forget_wall_time(json_t *result) {
    size_t i = 0;
    json_t *user = NULL;
    json_object_del(result, "wall_seconds");
    json_array_foreach (json_object_get(result, "users"), i, user)
        json_object_del(user, "wall_seconds");
}

void assert_same_counts(json_t *a, json_t *b) {
    char texts[2][16384] = {"", ""};
    for (int i = 0; i < 2; i++) {
        forget_wall_time(i ? b : a);
        json_dumpb(i ? b : a, texts[i], sizeof texts[i] - 1, JSON_REAL_PRECISION(15));
    }
    assert_string_equal(texts[0], texts[1]);
}

void assert_tcp_equals_one_process(const char *assignments) {
    const process *p = shell("fadeloop run /dev/null --json %s", as_options(assignments));
    assert_status(p, 0);
    json_t *result = parse_json(p->out);
    require(field(result, "bit_errors") > 0, "no errors to compare: %s", assignments);
    assert_same_counts(result, run_link(assignments));
}
