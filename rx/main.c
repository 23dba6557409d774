/* fadeloop-rx: the receiver's core between its two sockets. */
#include <unistd.h>

#include "common/base/log.h"
#include "common/scenario/program.h"
#include "common/scenario/settings.h"
#include "proto/daemon.h"
#include "proto/messages.h"
#include "rx/receiver.h"

typedef struct {
    const char *channel_address, *feedback_address, *record, *user;
    bool json, quiet;
    fl_daemon daemon;
    fl_layout layout;
    fl_scenario told; /* our scenario, with what the channel said of itself */
    fl_peer channel, transmitter;
    fl_receiver *core;
    double first_frame_at, last_frame_at;
} service;

static bool take_frame(service *s, const Fadeloop__Message *message, fl_error *error) {
    fl_frame frame;
    fl_channel_state state;
    if (s->first_frame_at == 0) {
        s->first_frame_at = fl_wall_seconds();
        fl_receiver_adopt(s->core, &s->told);
    }
    if (!fl_read_frame(message, &s->layout, s->layout.rx, &frame, &state, error) ||
        !fl_receiver_take(s->core, &frame, error))
        return fl_peer_blame(&s->channel, error);
    for (const fl_report *report = NULL; (report = fl_receiver_next_report(s->core));)
        if (fl_peer_active(&s->transmitter))
            fl_send_report(s->transmitter.connection, report);
    if (fl_peer_active(&s->transmitter) && fl_receiver_precoding(s->core)->part_count)
        fl_send_progress(s->transmitter.connection, fl_receiver_counts(s->core)->samples);
    s->last_frame_at = fl_wall_seconds();
    return fl_daemon_record(&s->daemon, &frame, error);
}

/* The transmitter may end well before its last frames get here, so only the channel's End ends the run. */
static fl_step step(void *self, fl_error *error) {
    service *s = self;
    const Fadeloop__Message *message = NULL;
    if (!fl_peer_expect_nothing(&s->transmitter, error))
        return FL_STEP_FAILED;
    const bool ready = s->transmitter.ended || fl_peer_open(&s->transmitter);
    if (ready && !(fl_peer_receive(&s->channel, &message, error) && (!message || take_frame(s, message, error))))
        return FL_STEP_FAILED;
    if (s->channel.ended || fl_receiver_counts(s->core)->complete)
        return FL_STEP_DONE;
    return message ? FL_STEP_WORKED : FL_STEP_IDLE;
}

static bool serve(service *s, fl_scenario *scenario, fl_error *error) {
    if (!fl_daemon_start(&s->daemon, FADELOOP__ROLE__ROLE_RECEIVER, scenario, error) ||
        !fl_option_integer("user", s->user, 0, scenario->link.users - 1, &s->daemon.identity.user, error))
        return false;
    s->layout = fl_layout_of(scenario);
    s->told = fl_scenario_for_user(scenario, s->daemon.identity.user);
    s->core = fl_receiver_create(&s->daemon.arena, &s->told, s->daemon.identity.user, error);
    if (!s->core || !fl_daemon_record_to(&s->daemon, s->record, s->layout.rx, error) ||
        !fl_daemon_dial(&s->daemon, s->channel_address, &s->channel, &s->told, error) ||
        !fl_daemon_dial(&s->daemon, s->feedback_address, &s->transmitter, NULL, error))
        return false;
    s->daemon.identity.codebook_digest = fl_receiver_precoding(s->core)->digest;
    const bool ok = fl_daemon_run(&s->daemon, step, s, error);
    const fl_counts *counts = fl_receiver_counts(s->core);
    if (!ok && counts->frames == 0)
        return false;
    fl_error unprinted;
    json_t *result = fl_result_create(counts, &s->told, fmax(s->last_frame_at - s->first_frame_at, 0));
    const bool printed = fl_result_print(result, s->json, stdout, ok ? error : &unprinted);
    json_decref(result);
    return ok && printed;
}

int main(int argc, char **argv) {
    static service s = {.channel_address = FL_DEFAULT_RX_ADDRESS,
                        .feedback_address = FL_DEFAULT_FEEDBACK_ADDRESS,
                        .channel.role = FADELOOP__ROLE__ROLE_CHANNEL,
                        .transmitter.role = FADELOOP__ROLE__ROLE_TRANSMITTER};
    fl_strings assignments = {0}, operands;
    const fl_option options[] = {
        {"channel", "HOST:PORT", "the channel's --listen-rx (" FL_DEFAULT_RX_ADDRESS ")", .value = &s.channel_address},
        {"feedback", "HOST:PORT", "the transmitter's --listen-feedback (" FL_DEFAULT_FEEDBACK_ADDRESS ")",
         .value = &s.feedback_address},
        {"user", "N", "which user this is, counted from 0", .value = &s.user},
        FL_RECORD_OPTION(&s.record),
        FL_SET_OPTION(&assignments),
        FL_JSON_OPTION(&s.json),
        FL_QUIET_OPTION(&s.quiet),
        {0},
    };
    const fl_command command = {
        "fadeloop-rx",
        "SCENARIO",
        "Detects the channel's frames, counts errors, and reports precoders to the transmitter.",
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
