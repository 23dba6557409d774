/* fadeloop-tx: the transmitter's core between its two sockets. */
#include <inttypes.h>
#include <unistd.h>

#include "common/base/log.h"
#include "common/scenario/program.h"
#include "common/scenario/settings.h"
#include "proto/daemon.h"
#include "proto/messages.h"
#include "tx/transmitter.h"

typedef struct {
    const char *channel_address, *feedback_address, *record;
    bool json, quiet;
    fl_daemon daemon;
    fl_layout layout;
    int users;
    fl_peer channel, receivers[FL_MAX_USERS];
    fl_transmitter *core;
    fl_header latest;
} service;

static bool take_feedback(fl_peer *receiver, fl_feedback_link *link, fl_error *error) {
    const Fadeloop__Message *message = NULL;
    while (fl_peer_receive(receiver, &message, error)) {
        if (!message)
            return true;
        if (message->body_case == FADELOOP__MESSAGE__BODY_PROGRESS) {
            fl_feedback_link_progress(link, message->progress->time);
            continue;
        }
        fl_report report;
        if (!fl_read_report(message, &report, error) || !fl_feedback_link_enter(link, &report, error))
            return fl_peer_blame(receiver, error);
    }
    return false;
}

static fl_step step(void *self, fl_error *error) {
    service *s = self;
    if (!fl_peer_expect_nothing(&s->channel, error))
        return FL_STEP_FAILED;
    for (int u = 0; u < s->users; u++) {
        fl_feedback_link *link = fl_transmitter_feedback(s->core, u);
        if (!take_feedback(&s->receivers[u], link, error) && !fl_peers_carry_on(s->receivers, s->users, u, error))
            return FL_STEP_FAILED;
        if (s->receivers[u].ended)
            fl_feedback_link_progress(link, UINT64_MAX);
    }
    if (s->latest.last || s->channel.ended || fl_peers_ended(s->receivers, s->users))
        return FL_STEP_DONE;
    const fl_frame *frame =
        fl_peers_open(s->receivers, s->users) && fl_peer_open(&s->channel) ? fl_transmitter_next(s->core) : NULL;
    if (!frame)
        return FL_STEP_IDLE;
    s->latest = frame->header;
    fl_send_frame(s->channel.connection, &s->layout, s->layout.tx, frame);
    return fl_daemon_record(&s->daemon, frame, error) ? FL_STEP_WORKED : FL_STEP_FAILED;
}

static void print_result(const service *s) {
    fl_report_fates all = {0};
    for (int u = 0; u < s->users; u++) {
        const fl_report_fates *f = &s->latest.control[u].fates;
        all = (fl_report_fates){all.delivered + f->delivered, all.lost + f->lost, all.damaged + f->damaged,
                                all.stale + f->stale};
    }
    printf(s->json ? "{\"frames\": %" PRIu64 ", \"reports_delivered\": %" PRIu64 ", \"reports_lost\": %" PRIu64
                     ", \"reports_damaged\": %" PRIu64 ", \"reports_stale\": %" PRIu64 "}\n"
                   : "Frames     %" PRIu64 " sent\nReports    %" PRIu64 " delivered, %" PRIu64 " lost, %" PRIu64
                     " damaged, %" PRIu64 " stale\n",
           s->latest.number, all.delivered, all.lost, all.damaged, all.stale);
}

static bool serve(service *s, fl_scenario *scenario, fl_error *error) {
    if (!fl_daemon_start(&s->daemon, FADELOOP__ROLE__ROLE_TRANSMITTER, scenario, error))
        return false;
    s->layout = fl_layout_of(scenario);
    s->users = scenario->link.users;
    for (int u = 0; u < s->users; u++)
        s->receivers[u] = (fl_peer){.role = FADELOOP__ROLE__ROLE_RECEIVER, .user = u};
    s->core = fl_transmitter_create(&s->daemon.arena, scenario, error);
    if (!s->core || !fl_daemon_record_to(&s->daemon, s->record, s->layout.tx, error) ||
        !fl_daemon_dial(&s->daemon, s->channel_address, &s->channel, NULL, error) ||
        !fl_daemon_listen(&s->daemon, s->feedback_address, s->receivers, s->users, error))
        return false;
    s->daemon.identity.codebook_digest = fl_transmitter_digest(s->core);
    const bool ok = fl_daemon_run(&s->daemon, step, s, error);
    print_result(s);
    return ok;
}

int main(int argc, char **argv) {
    static service s = {.channel_address = FL_DEFAULT_TX_ADDRESS,
                        .feedback_address = FL_DEFAULT_FEEDBACK_ADDRESS,
                        .channel.role = FADELOOP__ROLE__ROLE_CHANNEL};
    fl_strings assignments = {0}, operands;
    const fl_option options[] = {
        {"channel", "HOST:PORT", "the channel's --listen-tx (" FL_DEFAULT_TX_ADDRESS ")", .value = &s.channel_address},
        {"listen-feedback", "HOST:PORT", "where receivers send reports (" FL_DEFAULT_FEEDBACK_ADDRESS ")",
         .value = &s.feedback_address},
        FL_RECORD_OPTION(&s.record),
        FL_SET_OPTION(&assignments),
        FL_JSON_OPTION(&s.json),
        FL_QUIET_OPTION(&s.quiet),
        {0},
    };
    const fl_command command = {"fadeloop-tx",
                                "SCENARIO",
                                "Sends precoded OFDM frames to the channel, and takes the receivers' reports.",
                                1,
                                1,
                                options,
                                fl_settings_print_help};
    fl_error error;
    fl_scenario scenario;
    if (!fl_program_start(command.name, &error) || !fl_command_parse(&command, argc, argv, &operands, &error) ||
        !fl_scenario_load(&scenario, operands.items[0], &assignments, &error))
        return fl_log_error(&error);
    fl_log_set_quiet(s.quiet);
    const int status = serve(&s, &scenario, &error) ? 0 : fl_log_error(&error);
    if (!fl_daemon_close(&s.daemon))
        _exit(status);
    return status;
}
