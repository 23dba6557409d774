/* fadeloop-channel between our transmitter and receiver. */
#include <inttypes.h>

#include "channel/daemon/modes.h"
#include "channel/relay.h"
#include "common/scenario/advice.h"
#include "proto/daemon.h"
#include "proto/messages.h"

typedef struct {
    fl_daemon daemon;
    fl_layout layout;
    fl_peer transmitter, receiver;
    fl_relay *relay;
    uint64_t frames;
} service;

static bool pass_frame(service *s, const Fadeloop__Message *message, fl_error *error) {
    fl_frame frame;
    fl_channel_state ignored;
    const fl_frame *passed = fl_read_frame(message, &s->layout, s->layout.tx, &frame, &ignored, error)
                                 ? fl_relay_pass(s->relay, &frame, error)
                                 : NULL;
    if (!passed)
        return fl_peer_blame(&s->transmitter, error);
    frame = *passed;
    frame.state = s->receiver.wants_state ? frame.state : NULL;
    fl_send_frame(s->receiver.connection, &s->layout, s->layout.rx, &frame);
    s->frames = frame.header.number;
    return fl_daemon_record(&s->daemon, &frame, error);
}

static fl_step step(void *self, fl_error *error) {
    service *s = self;
    const Fadeloop__Message *message = NULL;
    if (!fl_peer_expect_nothing(&s->receiver, error))
        return FL_STEP_FAILED;
    if (fl_peer_open(&s->receiver) &&
        !(fl_peer_receive(&s->transmitter, &message, error) && (!message || pass_frame(s, message, error))))
        return FL_STEP_FAILED;
    if (s->receiver.ended || s->transmitter.ended)
        return FL_STEP_DONE;
    return message ? FL_STEP_WORKED : FL_STEP_IDLE;
}

bool fl_serve_link(const fl_channel_options *options, fl_scenario *scenario, fl_error *error) {
    service s = {.transmitter.role = FADELOOP__ROLE__ROLE_TRANSMITTER, .receiver.role = FADELOOP__ROLE__ROLE_RECEIVER};
    bool ok = fl_daemon_start(&s.daemon, FADELOOP__ROLE__ROLE_CHANNEL, scenario, error);
    if (ok) {
        unsigned advised = 0;
        if (!options->quiet)
            fl_scenario_advise(scenario, &advised);
        s.layout = fl_layout_of(scenario);
        s.relay = fl_relay_create(&s.daemon.arena, scenario, 0, error);
    }
    ok = ok && s.relay && fl_daemon_record_to(&s.daemon, options->record, s.layout.rx, error) &&
         fl_daemon_listen(&s.daemon, options->listen_tx, &s.transmitter, 1, error) &&
         fl_daemon_listen(&s.daemon, options->listen_rx, &s.receiver, 1, error);
    if (ok) {
        ok = fl_daemon_run(&s.daemon, step, &s, error);
        printf(options->json ? "{\"frames\": %" PRIu64 "}\n" : "Frames     %" PRIu64 " passed\n", s.frames);
    }
    fl_daemon_close(&s.daemon);
    return ok;
}
