/* fadeloop-channel between our transmitter and receivers. */
#include <inttypes.h>

#include "channel/daemon/modes.h"
#include "channel/relay.h"
#include "common/scenario/advice.h"
#include "proto/daemon.h"
#include "proto/messages.h"

typedef struct {
    fl_daemon daemon;
    fl_layout layout;
    int users;
    fl_peer transmitter, receivers[FL_MAX_USERS];
    fl_relay *relays[FL_MAX_USERS];
    uint64_t frames;
} service;

static bool pass_frame(service *s, const Fadeloop__Message *message, fl_error *error) {
    fl_frame sent;
    fl_channel_state ignored;
    if (!fl_read_frame(message, &s->layout, s->layout.tx, &sent, &ignored, error))
        return fl_peer_blame(&s->transmitter, error);
    for (int u = 0; u < s->users; u++) {
        if (s->receivers[u].ended)
            continue;
        const fl_frame *passed = fl_relay_pass(s->relays[u], &sent, error);
        if (!passed)
            return fl_peer_blame(&s->transmitter, error);
        fl_frame frame = *passed;
        frame.state = s->receivers[u].wants_state ? frame.state : NULL;
        fl_send_frame(s->receivers[u].connection, &s->layout, s->layout.rx, &frame);
        if (u == 0 && !fl_daemon_record(&s->daemon, &frame, error))
            return false;
    }
    s->frames = sent.header.number;
    return true;
}

static fl_step step(void *self, fl_error *error) {
    service *s = self;
    const Fadeloop__Message *message = NULL;
    for (int u = 0; u < s->users; u++)
        if (!fl_peer_expect_nothing(&s->receivers[u], error) && !fl_peers_carry_on(s->receivers, s->users, u, error))
            return FL_STEP_FAILED;
    if (fl_peers_ended(s->receivers, s->users) || s->transmitter.ended)
        return FL_STEP_DONE;
    if (fl_peers_open(s->receivers, s->users) &&
        !(fl_peer_receive(&s->transmitter, &message, error) && (!message || pass_frame(s, message, error))))
        return FL_STEP_FAILED;
    return message || s->transmitter.ended ? FL_STEP_WORKED : FL_STEP_IDLE;
}

static bool serve(service *s, const fl_channel_options *options, fl_scenario *scenario, fl_error *error) {
    unsigned advised = 0;
    if (!fl_daemon_start(&s->daemon, FADELOOP__ROLE__ROLE_CHANNEL, scenario, error))
        return false;
    if (!options->quiet)
        fl_scenario_advise(scenario, &advised);
    s->layout = fl_layout_of(scenario);
    s->users = scenario->link.users;
    for (int u = 0; u < s->users; u++) {
        const fl_scenario own = fl_scenario_for_user(scenario, u);
        s->receivers[u] = (fl_peer){.role = FADELOOP__ROLE__ROLE_RECEIVER, .user = u};
        s->relays[u] = fl_relay_create(&s->daemon.arena, &own, u, error);
        if (!s->relays[u])
            return false;
    }
    if (!fl_daemon_record_to(&s->daemon, options->record, s->layout.rx, error) ||
        !fl_daemon_listen(&s->daemon, options->listen_tx, &s->transmitter, 1, error) ||
        !fl_daemon_listen(&s->daemon, options->listen_rx, s->receivers, s->users, error))
        return false;
    const bool ok = fl_daemon_run(&s->daemon, step, s, error);
    printf(options->json ? "{\"frames\": %" PRIu64 "}\n" : "Frames     %" PRIu64 " passed\n", s->frames);
    return ok;
}

bool fl_serve_link(const fl_channel_options *options, fl_scenario *scenario, fl_error *error) {
    service s = {.transmitter.role = FADELOOP__ROLE__ROLE_TRANSMITTER};
    const bool ok = serve(&s, options, scenario, error);
    fl_daemon_close(&s.daemon);
    return ok;
}
