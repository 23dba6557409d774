/* Runs each small link, and writes what its peers say into a folder, as inputs for the wire target.
 *   record FOLDER */
#include <stdio.h>

#include "common/base/log.h"
#include "common/base/output.h"
#include "common/program/program.h"
#include "proto/handshake.h"
#include "proto/messages.h"
#include "tests/fuzz/cores.h"
#include "tests/fuzz/line.h"

static line *greet(trial *t, const fl_scenario *scenario, Fadeloop__Role from, Fadeloop__Role to) {
    line *l = line_open(t);
    fl_hello_send(l->connection, &(fl_identity){.role = from, .scenario = scenario}, to, 0, false);
    return l;
}

static void save(trial *t, const line *l, const char *folder, char link, char connection) {
    char path[PATH_MAX], bytes[2 + MOST_LINE_BYTES] = {link, connection};
    fl_send_heartbeat(l->connection);
    fl_send_end(l->connection, "", false);
    fl_connection_flush(l->connection);
    const ssize_t size = recv(l->other_end, bytes + 2, MOST_LINE_BYTES, MSG_DONTWAIT);
    snprintf(path, sizeof path, "%s/good-%c%c", folder, link, connection);
    promise(t, size > 0 && size < MOST_LINE_BYTES && fl_write_file(path, bytes, 2 + (size_t)size, &t->error));
}

static void record(trial *t, const char *folder, char link) {
    const Fadeloop__Role tx = FADELOOP__ROLE__ROLE_TRANSMITTER, channel = FADELOOP__ROLE__ROLE_CHANNEL,
                         rx = FADELOOP__ROLE__ROLE_RECEIVER;
    const fl_scenario *scenario = small_link(link);
    const fl_layout layout = fl_layout_of(scenario);
    const cores c = cores_of(t, scenario);
    const line *sent = greet(t, scenario, tx, channel), *passed = greet(t, scenario, channel, rx),
               *feedback = greet(t, scenario, rx, tx), *requests = greet(t, scenario, rx, channel);
    for (const fl_frame *frame = NULL; (frame = fl_transmitter_next(c.transmitter));) {
        fl_send_frame(sent->connection, &layout, layout.tx, frame);
        frame = fl_link_channel_pass(c.link_channel, frame, &t->error);
        promise(t, cores_receive(&c, frame, &t->error));
        fl_send_frame(passed->connection, &layout, layout.rx, frame);
        for (const fl_report *report = NULL; (report = fl_receiver_next_report(c.receiver));) {
            fl_send_report(feedback->connection, report);
            promise(t, fl_feedback_link_enter(c.feedback, report, &t->error));
        }
        fl_send_progress(feedback->connection, fl_receiver_time(c.receiver), false);
        fl_feedback_link_progress(c.feedback, fl_receiver_time(c.receiver));
    }
    fl_changes changes = {.count = 2};
    promise(t, fl_change_of("channel.snr_db", 30, &changes.items[0], &t->error) &&
                   fl_change_of("feedback.rate_bps", 1e6, &changes.items[1], &t->error));
    fl_send_request(requests->connection, &changes);
    save(t, sent, folder, link, 't');
    save(t, passed, folder, link, 'c');
    save(t, feedback, folder, link, 'f');
    save(t, requests, folder, link, 'q');
}

int main(int argc, char **argv) {
    trial t = {.error = {FL_BAD_INPUT, "usage: record FOLDER"}};
    if (argc != 2 || !fl_program_start("record", &t.error))
        return fl_log_error(&t.error);
    for (int row = 0; row < small_link_count(); row++, fl_arena_release(&t.arena))
        record(&t, argv[1], (char)('a' + row));
    return 0;
}
