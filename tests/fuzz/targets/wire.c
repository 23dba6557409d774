/* A link's letter, a letter for the connection, and all that one peer sends on it, from its Hello to its End:
 *   t  the transmitter to the channel     f  the receiver to the transmitter
 *   c  the channel to the receiver        q  the receiver to the channel
 * Accepted if it ends in order and had its effect: frames were passed or came out right, or reports were used. */
#include <unistd.h>

#include "proto/messages.h"
#include "proto/peer.h"
#include "tests/fuzz/cores.h"
#include "tests/fuzz/line.h"

typedef struct {
    trial *t;
    fl_peer peer;
    fl_scenario told;
    fl_layout layout;
    cores cores;
} hearing;

static bool hear_transmitter(hearing *h, fl_error *error) {
    const Fadeloop__Message *message = NULL;
    fl_frame frame = {0};
    fl_channel_state state;
    while (fl_peer_receive(&h->peer, &message, error)) {
        if (!message)
            return frame.header.last || fl_fail(error, "the last frame never came");
        if (!fl_read_frame(message, &h->layout, h->layout.tx, &frame, &state, error) ||
            !fl_link_channel_pass(h->cores.link_channel, &frame, error))
            return false;
    }
    return false;
}

static bool hear_channel(hearing *h, fl_error *error) {
    const Fadeloop__Message *message = NULL;
    fl_receiver *receiver = h->cores.receiver;
    const fl_counts *counts = fl_receiver_counts(receiver);
    fl_picture *picture = FL_NEW(&h->t->arena, fl_picture, 1);
    fl_receiver_adopt(receiver, &h->told);
    while (!counts->complete) {
        fl_frame frame;
        fl_channel_state state;
        if (!fl_peer_receive(&h->peer, &message, error) || !(message || fl_fail(error, "the last frame never came")) ||
            !fl_read_frame(message, &h->layout, h->layout.rx, &frame, &state, error) ||
            !cores_receive(&h->cores, &frame, error))
            return false;
        while (fl_receiver_next_report(receiver))
            continue;
        fl_receiver_draw(receiver, picture);
    }
    json_decref(fl_result_create(counts, &h->told, 1));
    return (counts->bits > 0 && counts->bit_errors == 0) || fl_fail(error, "the data came out wrong");
}

static bool hear_feedback(hearing *h, fl_error *error) {
    const Fadeloop__Message *message = NULL;
    fl_report_fates fates = {0};
    fl_report report;
    for (;;) {
        for (const fl_frame *frame = NULL; (frame = fl_transmitter_next(h->cores.transmitter));)
            fates = frame->header.control[0].fates;
        if (!fl_peer_receive(&h->peer, &message, error))
            return false;
        if (!message)
            return (fates.delivered > 0 && fates.damaged == 0) || fl_fail(error, "a report was damaged, or none came");
        if (message->body_case == FADELOOP__MESSAGE__BODY_PROGRESS)
            fl_feedback_link_progress(h->cores.feedback, message->progress->time);
        else if (!fl_read_report(message, &report, error) || !fl_feedback_link_enter(h->cores.feedback, &report, error))
            return false;
    }
}

/* What is requested, the transmitter puts into its frames and the others follow. */
static bool hear_requests(hearing *h, fl_error *error) {
    fl_changes requests = {0};
    if (!fl_peer_take_requests(&h->peer, &requests, error))
        return false;
    fl_transmitter_catch_up(h->cores.transmitter, h->peer.time, &h->peer.changes);
    fl_feedback_link_resume(h->cores.feedback, fl_transmitter_time(h->cores.transmitter), false);
    fl_transmitter_change(h->cores.transmitter, &requests);
    for (const fl_frame *frame = NULL; (frame = fl_transmitter_next(h->cores.transmitter));)
        if (!cores_receive(&h->cores, fl_link_channel_pass(h->cores.link_channel, frame, error), error))
            return false;
    return requests.count > 0 || fl_fail(error, "nothing was requested");
}

static const struct {
    char letter;
    Fadeloop__Role speaker, hearer;
    bool (*hear)(hearing *h, fl_error *error);
} connections[] = {
    {'t', FADELOOP__ROLE__ROLE_TRANSMITTER, FADELOOP__ROLE__ROLE_CHANNEL, hear_transmitter},
    {'c', FADELOOP__ROLE__ROLE_CHANNEL, FADELOOP__ROLE__ROLE_RECEIVER, hear_channel},
    {'f', FADELOOP__ROLE__ROLE_RECEIVER, FADELOOP__ROLE__ROLE_TRANSMITTER, hear_feedback},
    {'q', FADELOOP__ROLE__ROLE_RECEIVER, FADELOOP__ROLE__ROLE_CHANNEL, hear_requests},
};

bool fuzz_wire(trial *t) {
    const fl_scenario *scenario = small_link(take_byte(t));
    int row = 0;
    for (const int letter = take_byte(t); row + 1 < FL_COUNT(connections) && connections[row].letter != letter;)
        row++;
    line *l = line_open(t);
    const ssize_t size = (ssize_t)FL_MIN(t->size, MOST_LINE_BYTES);
    promise(t, write(l->other_end, t->bytes, (size_t)size) == size && shutdown(l->other_end, SHUT_WR) == 0);
    uv_run(&l->loop, UV_RUN_DEFAULT);

    hearing h = {t, {.role = connections[row].speaker}, *scenario, fl_layout_of(scenario), {0}};
    const fl_identity own = {.role = connections[row].hearer, .scenario = scenario};
    const Fadeloop__Message *hello = NULL;
    if (!fl_connection_receive(l->connection, &hello, &t->error) ||
        !fl_hello_check(hello, &own, h.peer.role, &h.told, &t->error) ||
        !fl_peer_join(&h.peer, l->connection, hello->hello, &own, &t->error))
        return false;
    h.cores = cores_of(t, scenario);
    return connections[row].hear(&h, &t->error);
}
