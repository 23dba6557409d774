/* The cores of a small link. */
#pragma once

#include <string.h>

#include "channel/link_channel.h"
#include "rx/receiver.h"
#include "tests/fuzz/fuzz.h"
#include "tx/transmitter.h"

/* For user 0. Any other user has left. */
typedef struct {
    fl_transmitter *transmitter;
    fl_feedback_link *feedback;
    fl_link_channel *link_channel;
    fl_receiver *receiver;
} cores;

static inline cores cores_of(trial *t, const fl_scenario *scenario) {
    cores c = {.transmitter = fl_transmitter_create(&t->arena, scenario, &t->error),
               .link_channel = fl_link_channel_create(&t->arena, scenario, 0, &t->error),
               .receiver = fl_receiver_create(&t->arena, scenario, 0, &t->error)};
    promise(t, c.transmitter && c.link_channel && c.receiver);
    c.feedback = fl_transmitter_feedback(c.transmitter, 0);
    for (int user = 1; user < scenario->link.users; user++)
        fl_feedback_link_progress(fl_transmitter_feedback(c.transmitter, user), UINT64_MAX);
    if (scenario->link.payload == FL_PAYLOAD_FILE) {
        enum { FILE_BYTES = 40 };
        uint8_t *room = NULL;
        fl_arq_sender *sender = fl_transmitter_arq(c.transmitter);
        promise(t, fl_arq_sender_room(sender, &room) >= FILE_BYTES);
        memset(room, 'x', FILE_BYTES);
        fl_arq_sender_add(sender, FILE_BYTES);
        fl_arq_sender_add(sender, 0);
    }
    return c;
}

/* Gives the receiver a frame, and takes what is ready of a file. */
static inline bool cores_receive(const cores *c, const fl_frame *frame, fl_error *error) {
    fl_arq_receiver *arq = fl_receiver_arq(c->receiver);
    const uint8_t *bytes = NULL;
    if (!frame || !fl_receiver_take(c->receiver, frame, error))
        return false;
    for (size_t count = 0; arq && (count = fl_arq_receiver_ready(arq, &bytes));)
        fl_arq_receiver_take(arq, count);
    return true;
}
