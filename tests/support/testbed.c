#include "tests/support/testbed.h"

#include "cli/commands/http.h"

testbed testbed_of(const char *assignments) {
    return (testbed){reserve_port(),
                     reserve_port(),
                     reserve_port(),
                     {reserve_port(), reserve_port(), reserve_port()},
                     as_options(assignments)};
}

process *start_daemon(const testbed *bed, daemon_kind kind, const char *extra) {
    const char *own =
        kind == TX   ? text("tx --channel localhost:%d --listen-feedback localhost:%d", bed->to_channel, bed->feedback)
        : kind == RX ? text("rx --channel 127.0.0.1:%d --feedback localhost:%d", bed->from_channel, bed->feedback)
                     : text("channel --listen-tx 127.0.0.1:%d --listen-rx :%d", bed->to_channel, bed->from_channel);
    return start("fadeloop-%s /dev/null --json --http :%d %s %s", own, bed->http[kind], bed->options, extra);
}

void start_link(const testbed *bed, process *daemons[3], const char *extra) {
    for (daemon_kind kind = TX; kind <= RX; kind++)
        daemons[kind] = start_daemon(bed, kind, extra);
    for (daemon_kind kind = TX; kind <= RX; kind++)
        await_log(daemons[kind], "serving");
    await_total(bed, RX, "counted_frames_total", 1, 30);
}

static void release_json(void *json) {
    json_decref(json);
}

static json_t *last_published(const testbed *bed, daemon_kind kind) {
    fl_access access;
    assert_ok(fl_access_load(&access, NULL, false, &error));
    json_t *status = fl_http_ask(text(":%d", bed->http[kind]), &access, "/status", NULL, &error);
    assert_ok(status);
    fl_arena_defer(&arena, release_json, status);
    return status;
}

double metric(const json_t *status, const char *name) {
    return field(json_object_get(status, "metrics"), name);
}

json_t *await_total(const testbed *bed, daemon_kind kind, const char *name, double least, double seconds) {
    for (patience wait = patience_of(seconds);; nap(0.01)) {
        json_t *status = last_published(bed, kind);
        if (metric(status, name) >= least)
            return status;
        require(lasts(&wait), "%s is %g, not %g, after %g s", name, metric(status, name), least, seconds);
    }
}

/* A daemon publishes some twenty times a second, and a fast link makes hundreds of frames in between. */
json_t *status_of(const testbed *bed, daemon_kind kind) {
    return await_total(bed, kind, "uptime_seconds", metric(last_published(bed, kind), "uptime_seconds") + 1e-3, 30);
}

json_t *await_growth(const testbed *bed, daemon_kind kind, const char *name, double amount, double seconds) {
    return await_total(bed, kind, name, metric(status_of(bed, kind), name) + amount, seconds);
}

static void forget_wall_time(json_t *result) {
    size_t i = 0;
    json_t *user = NULL;
    json_object_del(result, "wall_seconds");
    json_array_foreach (json_object_get(result, "users"), i, user)
        json_object_del(user, "wall_seconds");
}

bool same_counts(json_t *a, json_t *b) {
    char texts[2][16384] = {"", ""};
    for (int i = 0; i < 2; i++) {
        forget_wall_time(i ? b : a);
        json_dumpb(i ? b : a, texts[i], sizeof texts[i] - 1, JSON_REAL_PRECISION(15));
    }
    const bool same = strcmp(texts[0], texts[1]) == 0;
    if (!same)
        fprintf(stderr, "%s\n%s\n", texts[0], texts[1]);
    return same;
}

void assert_tcp_equals_one_process(const char *assignments) {
    const process *p = shell("fadeloop run /dev/null --json %s", as_options(assignments));
    assert_status(p, 0);
    json_t *result = parse_json(p->out);
    require(field(result, "bit_errors") > 0, "no errors to compare: %s", assignments);
    assert_same_counts(result, run_link(assignments));
}
