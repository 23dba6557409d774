/* fadeloop-channel between our transmitter and receivers. */
#include <inttypes.h>

#include "channel/daemon/modes.h"
#include "channel/link_channel.h"
#include "proto/daemon/daemon.h"
#include "proto/messages.h"

typedef struct {
    fl_daemon daemon;
    fl_layout layout;
    int users;
    fl_peer transmitter, receivers[FL_MAX_USERS];
    fl_link_channel *link_channels[FL_MAX_USERS];
    bool behind[FL_MAX_USERS]; /* that user's next frame will not follow its last */
    bool running;              /* frames have flowed, here or before a restart */
    bool finished;             /* the last has, so only the transmitter's End is to come */
} service;

static void follow_peers(service *s) {
    s->running |= s->transmitter.time > 0;
    for (int u = 0; u < s->users; u++)
        s->running |= s->receivers[u].time > 0;
    s->finished &= !s->transmitter.news;
    for (int u = 0; u < s->users; u++) {
        s->behind[u] |= s->running && (s->transmitter.news || s->receivers[u].news);
        s->receivers[u].news = false;
        fl_link_channel_measure_sgcs(s->link_channels[u], s->receivers[u].sgcs_subbands);
    }
    s->transmitter.news = false;
}

/* A link starts with all its users, and goes on for as long as one is there. */
static bool ready_for_frame(const service *s) {
    for (int u = 0; u < s->users; u++)
        if (fl_peer_active(&s->receivers[u]) && !fl_peer_open(&s->receivers[u]))
            return false;
    if (!s->running && !fl_peers_met(s->receivers, s->users))
        return false;
    /* With nobody there the frames wait, unless time does not or they keep the place of a dead transmitter. */
    return fl_peers_present(s->receivers, s->users) || s->daemon.identity.scenario->link.clock == FL_CLOCK_WALL ||
           (fl_peer_active(&s->transmitter) && fl_connection_broken(s->transmitter.connection));
}

static fl_step lose_transmitter(service *s, const fl_error *error) {
    return fl_peer_carry_on(&s->transmitter, 1, error) ? FL_STEP_WORKED : FL_STEP_FAILED;
}

static bool print_result(const void *self, fl_error *error) {
    const service *s = self;
    (void)error;
    printf(s->daemon.options.json ? "{\"frames\": %" PRIu64 ", \"peers_lost\": %" PRIu64 "}\n"
                                  : "Frames     %" PRIu64 " passed, %" PRIu64 " peers lost\n",
           s->daemon.monitor.frames, s->transmitter.losses + fl_peers_losses(s->receivers, s->users));
    return true;
}

static fl_step pass_frame(service *s, const Fadeloop__Message *message, fl_error *error) {
    fl_frame sent;
    fl_channel_state ignored;
    bool valid = fl_read_frame(message, &s->layout, s->layout.tx, &sent, &ignored, error);
    /* The transmitter may have learnt the link's time from a receiver since its Hello. */
    const bool taken_up = valid && s->daemon.identity.time == 0 && sent.start > 0 && sent.header.disturbed;
    for (int u = 0; valid && u < s->users; u++) {
        sent.header.resumed = s->behind[u] || taken_up;
        if (!fl_peer_active(&s->receivers[u]))
            continue;
        fl_daemon_guard(&s->daemon, print_result, s);
        const fl_frame *passed = fl_link_channel_pass(s->link_channels[u], &sent, error);
        fl_interrupt_unguard();
        valid = passed != NULL;
        if (!passed)
            break;
        fl_frame frame = *passed;
        frame.state = s->receivers[u].wants_state ? frame.state : NULL;
        fl_send_frame(s->receivers[u].connection, &s->layout, s->layout.rx, &frame);
        s->behind[u] = false;
        if (u == 0 && !fl_daemon_record(&s->daemon, &frame, error))
            return FL_STEP_FAILED;
    }
    if (!valid) {
        fl_peer_blame(&s->transmitter, error);
        return lose_transmitter(s, error);
    }
    s->running = true;
    s->finished = sent.header.last;
    fl_monitor_note(&s->daemon.monitor, &s->daemon.identity, &sent, s->layout.frame_samples);
    return FL_STEP_WORKED;
}

static fl_step step(void *self, fl_error *error) {
    service *s = self;
    const Fadeloop__Message *message = NULL;
    for (int u = 0; u < s->users; u++)
        if (!fl_peer_take_requests(&s->receivers[u], &s->daemon.monitor.requests, error) &&
            !fl_peer_carry_on(&s->receivers[u], s->users, error))
            return FL_STEP_FAILED;
    follow_peers(s);
    fl_monitor_forward(&s->daemon.monitor, &s->transmitter);
    if (fl_peers_ended(s->receivers, s->users) || s->transmitter.ended)
        return FL_STEP_DONE;
    if ((s->finished || ready_for_frame(s)) && !fl_peer_receive(&s->transmitter, &message, error))
        return lose_transmitter(s, error);
    if (message)
        return pass_frame(s, message, error);
    return s->transmitter.ended ? FL_STEP_WORKED : FL_STEP_IDLE;
}

static bool serve(service *s, const fl_channel_options *options, fl_scenario *scenario, fl_error *error) {
    if (!fl_daemon_start(&s->daemon, FADELOOP__ROLE__ROLE_CHANNEL, &options->daemon, scenario, error))
        return false;
    s->layout = fl_layout_of(scenario);
    s->users = scenario->link.users;
    for (int u = 0; u < s->users; u++) {
        const fl_scenario own = fl_scenario_for_user(scenario, u);
        s->receivers[u] = (fl_peer){.role = FADELOOP__ROLE__ROLE_RECEIVER, .user = u};
        fl_daemon_guard(&s->daemon, NULL, NULL);
        s->link_channels[u] = fl_link_channel_create_threaded(&s->daemon.arena, &own, u, options->threads, error);
        fl_interrupt_unguard();
        if (!s->link_channels[u])
            return false;
    }
    if (!fl_daemon_record_to(&s->daemon, options->daemon.record, s->layout.rx, error) ||
        !fl_daemon_listen(&s->daemon, options->listen_tx, &s->transmitter, 1, error) ||
        !fl_daemon_listen(&s->daemon, options->listen_rx, s->receivers, s->users, error))
        return false;
    const bool ok = fl_daemon_run(&s->daemon, step, NULL, s, error);
    return print_result(s, error) && ok;
}

bool fl_serve_link(const fl_channel_options *options, fl_scenario *scenario, fl_error *error) {
    service s = {.transmitter.role = FADELOOP__ROLE__ROLE_TRANSMITTER};
    const bool ok = serve(&s, options, scenario, error);
    fl_daemon_close(&s.daemon);
    return ok;
}
