/* The cores of a small link. */
#pragma once

#include "channel/relay.h"
#include "rx/receiver.h"
#include "tests/fuzz/fuzz.h"
#include "tx/transmitter.h"

/* For user 0. Any other user has left. */
typedef struct {
    fl_transmitter *transmitter;
    fl_feedback_link *feedback;
    fl_relay *relay;
    fl_receiver *receiver;
} cores;

static inline cores cores_of(trial *t, const fl_scenario *scenario) {
    cores c = {.transmitter = fl_transmitter_create(&t->arena, scenario, &t->error),
               .relay = fl_relay_create(&t->arena, scenario, 0, &t->error),
               .receiver = fl_receiver_create(&t->arena, scenario, 0, &t->error)};
    promise(t, c.transmitter && c.relay && c.receiver);
    c.feedback = fl_transmitter_feedback(c.transmitter, 0);
    for (int user = 1; user < scenario->link.users; user++)
        fl_feedback_link_progress(fl_transmitter_feedback(c.transmitter, user), UINT64_MAX);
    return c;
}
