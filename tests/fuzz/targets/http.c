/* A method, a path and a body, a line each. Every request gets a well-formed reply, and only a 202 changes anything. */
#include <stdlib.h>
#include <string.h>

#include "proto/control/routes.h"
#include "tests/fuzz/fuzz.h"

static unsigned ask(trial *t, const fl_request *request, const fl_snapshot *snapshot, fl_changes *asked) {
    const fl_reply reply = fl_route(request, snapshot, asked);
    promise(t, reply.text && reply.type && (reply.status == 202) == (asked->count > 0));
    json_t *body = json_loads(reply.text, 0, NULL);
    promise(t, body || strcmp(reply.type, "application/json") != 0);
    fl_error_set(&t->error, FL_BAD_INPUT, "%u %.900s", reply.status, reply.text);
    json_decref(body);
    free(reply.text);
    return reply.status;
}

bool fuzz_http(trial *t) {
    static fl_snapshot snapshot = {.role = "receiver"};
    snapshot.scenario = *small_link('b');
    snapshot.changes.count = 0;
    snapshot.taken_at = fl_wall_seconds();
    const char *method = take_line(t), *path = take_line(t);
    const fl_request request = {method, path, (const char *)t->bytes, FL_MIN(t->size, FL_MAX_BODY)};
    fl_changes asked = {0}, none = {0};
    const unsigned status = ask(t, &request, &snapshot, &asked);
    if (asked.count) {
        snapshot.changes = asked;
        promise(t, ask(t, &(fl_request){"GET", "/status", "", 0}, &snapshot, &none) == 200);
    }
    return status < 300;
}
