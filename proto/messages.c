#include "proto/messages.h"

#include <inttypes.h>

#include "common/dsp/kernels.h"
#include "proto/changes.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "samples go on the wire as they lie in memory");

#define SEND(connection, kind, field, body)                                                                            \
    fl_connection_send(connection, &(Fadeloop__Message){PROTOBUF_C_MESSAGE_INIT(&fadeloop__message__descriptor),       \
                                                        FADELOOP__MESSAGE__BODY_##kind, .field = (body)})

static ProtobufCBinaryData bytes_of(const void *data, size_t size) {
    return (ProtobufCBinaryData){size, (uint8_t *)data};
}

static size_t response_bytes(const fl_layout *l) {
    return (size_t)(l->tx * l->rx * l->used) * sizeof(fl_cf);
}

static size_t precoder_bytes(const fl_layout *l) {
    return (size_t)(l->streams * l->tx * l->used) * sizeof(fl_cf);
}

/* A Control with all that it points to. */
typedef struct {
    Fadeloop__Control control;
    Fadeloop__ReportFates fates;
    Fadeloop__Accepted accepted;
    uint32_t sequences[FL_MOST_ACCEPTED];
} wire_control;

static Fadeloop__Accepted *write_accepted(const fl_accepted *from, wire_control *wire) {
    fadeloop__accepted__init(&wire->accepted);
    for (int i = 0; i < from->count; i++)
        wire->sequences[i] = from->sequences[i];
    wire->accepted.n_sequences = (size_t)from->count;
    wire->accepted.sequences = wire->sequences;
    wire->accepted.in_use = from->in_use;
    return &wire->accepted;
}

static Fadeloop__Control *write_control(const fl_control *from, wire_control *wire) {
    Fadeloop__Control *control = &wire->control;
    Fadeloop__ReportFates *fates = &wire->fates;
    fadeloop__report_fates__init(fates);
    fates->delivered = from->fates.delivered;
    fates->lost = from->fates.lost;
    fates->damaged = from->fates.damaged;
    fates->stale = from->fates.stale;
    fadeloop__control__init(control);
    control->precoders = bytes_of(from->precoders, from->precoder_bytes);
    control->age = from->age;
    control->fates = fates;
    control->rank = (uint32_t)from->mode.rank;
    control->mcs = (uint32_t)from->mode.mcs;
    control->snr = (uint32_t)from->mode.snr;
    control->first_packet = from->packets.first;
    control->packets = from->packets.count;
    control->settled_packets = from->packets.settled;
    control->accepted = from->accepted.given ? write_accepted(&from->accepted, wire) : NULL;
    return control;
}

void fl_send_frame(fl_connection *connection, const fl_layout *layout, int antennas, const fl_frame *frame) {
    const fl_header *header = &frame->header;
    wire_control control[FL_MAX_USERS];
    Fadeloop__Control *controls[FL_MAX_USERS];
    for (int u = 0; u < header->users; u++)
        controls[u] = write_control(&header->control[u], &control[u]);
    Fadeloop__Frame body = FADELOOP__FRAME__INIT;
    body.number = header->number;
    body.start = frame->start;
    body.last = header->last;
    body.samples = bytes_of(frame->samples, (size_t)(antennas * frame->count) * sizeof(fl_cf));
    body.n_control = (size_t)header->users;
    body.control = controls;
    fl_wire_changes changes;
    body.n_changes = fl_write_changes(&header->changes, &changes);
    body.changes = changes.pointers;
    body.resumed = header->resumed;
    body.disturbed = header->disturbed;
    body.late_frames = header->late_frames;
    Fadeloop__ChannelState state = FADELOOP__CHANNEL_STATE__INIT;
    if (frame->state) {
        state.window = frame->state->window;
        state.phase = frame->state->phase;
        state.offset = frame->state->offset;
        state.noise = frame->state->noise;
        state.response = bytes_of(frame->state->response, (size_t)frame->state->responses * response_bytes(layout));
        state.pair_offsets = (double *)frame->state->pair_offsets;
        state.n_pair_offsets = state.pair_offsets ? (size_t)layout->rx * (size_t)layout->tx : 0;
        state.precoders = bytes_of(frame->state->precoders, frame->state->precoders ? precoder_bytes(layout) : 0);
        body.state = &state;
    }
    Fadeloop__Measures measures = FADELOOP__MEASURES__INIT;
    measures.sgcs = frame->sgcs;
    body.measures = frame->has_sgcs ? &measures : NULL;
    SEND(connection, FRAME, frame, &body);
}

void fl_send_report(fl_connection *connection, const fl_report *report) {
    Fadeloop__Report body = FADELOOP__REPORT__INIT;
    body.bits = bytes_of(report->bits, report->bytes);
    body.measured_at = report->measured_at;
    body.sent_at = report->sent_at;
    body.length = report->length;
    SEND(connection, REPORT, report, &body);
}

void fl_send_progress(fl_connection *connection, uint64_t time, bool cut_off) {
    Fadeloop__Progress body = FADELOOP__PROGRESS__INIT;
    body.time = time;
    body.cut_off = cut_off;
    SEND(connection, PROGRESS, progress, &body);
}

void fl_send_refusal(fl_connection *connection, const char *reason, bool taken) {
    Fadeloop__Refusal body = FADELOOP__REFUSAL__INIT;
    body.reason = (char *)reason;
    body.taken = taken;
    SEND(connection, REFUSAL, refusal, &body);
}

void fl_send_request(fl_connection *connection, const fl_changes *changes) {
    fl_wire_changes wire;
    Fadeloop__Request body = FADELOOP__REQUEST__INIT;
    body.n_changes = fl_write_changes(changes, &wire);
    body.changes = wire.pointers;
    SEND(connection, REQUEST, request, &body);
}

void fl_send_heartbeat(fl_connection *connection) {
    Fadeloop__Heartbeat body = FADELOOP__HEARTBEAT__INIT;
    SEND(connection, HEARTBEAT, heartbeat, &body);
}

void fl_send_end(fl_connection *connection, const char *failure, bool returning) {
    Fadeloop__End body = FADELOOP__END__INIT;
    body.failure = (char *)failure;
    body.returning = returning;
    SEND(connection, END, end, &body);
}

static fl_accepted read_accepted(const Fadeloop__Accepted *from) {
    if (!from)
        return (fl_accepted){0};
    fl_accepted accepted = {
        .given = true, .in_use = from->in_use, .count = (int)FL_MIN(from->n_sequences, FL_MOST_ACCEPTED)};
    for (int i = 0; i < accepted.count; i++)
        accepted.sequences[i] = (uint16_t)from->sequences[i];
    return accepted;
}

static fl_control read_control(const Fadeloop__Control *control) {
    const Fadeloop__ReportFates *f = control->fates;
    return (fl_control){control->precoders.len ? control->precoders.data : NULL,
                        control->precoders.len,
                        control->age,
                        f ? (fl_report_fates){f->delivered, f->lost, f->damaged, f->stale} : (fl_report_fates){0},
                        {(int)FL_MIN(control->rank, INT32_MAX), (int)FL_MIN(control->mcs, INT32_MAX),
                         (int)FL_MIN(control->snr, INT32_MAX)},
                        {control->first_packet, control->packets, control->settled_packets},
                        read_accepted(control->accepted)};
}

bool fl_read_frame(const Fadeloop__Message *message, const fl_layout *layout, int antennas, fl_frame *frame,
                   fl_channel_state *state, fl_error *error) {
    if (message->body_case != FADELOOP__MESSAGE__BODY_FRAME)
        return fl_fail(error, "a message is neither a Frame nor an End");
    const Fadeloop__Frame *body = message->frame;
    const size_t instant = (size_t)antennas * sizeof(fl_cf);
    if (body->samples.len % instant)
        return fl_fail(error, "frame %" PRIu64 " has %zu bytes of samples, which is no whole number for %d antennas",
                       body->number, body->samples.len, antennas);
    *frame = (fl_frame){.header = {.number = body->number,
                                   .last = body->last,
                                   .resumed = body->resumed,
                                   .disturbed = body->disturbed,
                                   .late_frames = body->late_frames},
                        .start = body->start,
                        .count = (int)(body->samples.len / instant),
                        .samples = (const void *)body->samples.data,
                        .has_sgcs = body->measures != NULL,
                        .sgcs = body->measures ? body->measures->sgcs : 0};
    if (fl_dsp()->first_wild(frame->samples, antennas * frame->count) >= 0)
        return fl_fail(error, "frame %" PRIu64 " holds a sample that is NaN, infinite or beyond 1e12", body->number);
    if (body->start > FL_LATEST_TIME)
        return fl_fail(error, "frame %" PRIu64 " starts beyond the end of link time", body->number);
    if (!fl_read_changes(body->changes, body->n_changes, &frame->header.changes, error))
        return false;
    frame->header.users = (int)FL_MIN(body->n_control, FL_MAX_USERS);
    for (int u = 0; u < frame->header.users; u++)
        frame->header.control[u] = read_control(body->control[u]);
    const Fadeloop__ChannelState *told = body->state;
    if (!told)
        return true;
    if (told->response.len % response_bytes(layout))
        return fl_fail(error, "frame %" PRIu64 " has %zu bytes of channel state, which is no whole number of responses",
                       body->number, told->response.len);
    if (fl_dsp()->first_wild((const void *)told->response.data, (int)(told->response.len / sizeof(fl_cf))) >= 0)
        return fl_fail(error, "frame %" PRIu64 " holds channel state that is NaN, infinite or beyond 1e12",
                       body->number);
    *state = (fl_channel_state){
        told->window,
        told->phase,
        told->offset,
        told->noise,
        layout->tx <= FL_MAX_SMALL_ARRAY && told->n_pair_offsets == (size_t)layout->rx * (size_t)layout->tx
            ? told->pair_offsets
            : NULL,
        (int)(told->response.len / response_bytes(layout)),
        (const void *)told->response.data,
        told->precoders.len == precoder_bytes(layout) ? (const void *)told->precoders.data : NULL};
    frame->state = state;
    return true;
}

bool fl_read_report(const Fadeloop__Message *message, fl_report *report, fl_error *error) {
    if (message->body_case != FADELOOP__MESSAGE__BODY_REPORT)
        return fl_fail(error, "a message is not a Report, a Progress or an End");
    const Fadeloop__Report *body = message->report;
    *report = (fl_report){body->bits.data, body->bits.len, body->measured_at, body->sent_at, body->length};
    return true;
}
