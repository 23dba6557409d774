#include "rx/receiver.h"

#include <inttypes.h>

#include "common/detection/detector.h"
#include "common/link/payload.h"
#include "common/link/report.h"
#include "rx/csi.h"
#include "rx/reporter.h"
#include "rx/tracker.h"

struct fl_receiver {
    fl_scenario scenario;
    fl_layout layout;
    fl_precoding precoding;
    fl_payload payload;
    fl_reporter *reporter;
    const fl_front_end *front_end;
    const fl_detector *detector;
    void *front_end_state, *detector_state;
    fl_tracker tracker;
    fl_matrices effective, estimates, sent;
    uint8_t *decisions;
    fl_counts counts;
};

fl_receiver *fl_receiver_create(fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    fl_receiver *r = fl_arena_object(arena, sizeof *r, error);
    if (!r || !fl_precoding_init(&r->precoding, arena, scenario, FL_AT_RECEIVER, error) ||
        !fl_payload_init(&r->payload, arena, scenario, error))
        return NULL;
    const fl_layout *l = &r->layout;
    r->scenario = *scenario;
    r->layout = fl_layout_of(scenario);
    r->counts.payload_bits = r->precoding.payload_bits;
    r->detector = fl_detector_at(scenario->receiver.detector);
    r->detector_state = r->detector->create(arena, l->rx, l->streams, l->used);
    r->tracker = fl_tracker_create(arena, l);
    r->effective = fl_matrices_create(arena, l->rx, l->streams, l->used);
    r->estimates = fl_matrices_create(arena, l->streams, l->data_symbols, l->used);
    r->sent = fl_matrices_create(arena, l->streams, l->data_symbols, l->used);
    r->decisions = FL_NEW(arena, uint8_t, r->payload.label_bytes);
    r->front_end = scenario->receiver.csi == FL_CSI_PERFECT ? &fl_front_end_perfect : &fl_front_end_estimated;
    r->front_end_state = r->front_end->create(arena, &r->scenario, error);
    r->reporter = fl_reporter_create(arena, scenario, r->precoding.payload_bits, &r->counts, error);
    return r->front_end_state && r->reporter ? r : NULL;
}

void fl_receiver_adopt(fl_receiver *receiver, const fl_scenario *scenario) {
    receiver->scenario.channel = scenario->channel;
}

static bool check_frame(const fl_receiver *r, const fl_frame *frame, fl_error *error) {
    const fl_header *header = &frame->header;
    const fl_precoding *precoding = &r->precoding;
    const int expected = r->layout.frame_samples;
    if (frame->start != r->counts.samples || header->number != frame->start / (uint64_t)expected)
        return fl_fail(error,
                       "frame %" PRIu64 " starts at sample %" PRIu64 ", but frame %" PRIu64 " at %" PRIu64 " was next",
                       header->number, frame->start, r->counts.samples / (uint64_t)expected, r->counts.samples);
    if (frame->count < expected - expected / 500 - 1 || frame->count > expected + expected / 500 + 1)
        return fl_fail(error, "frame %" PRIu64 " has %d samples an antenna, but frames have %d", header->number,
                       frame->count, expected);
    if (header->precoders && (!precoding->format || header->precoder_bytes != fl_bytes_for(precoding->payload_bits) ||
                              !precoding->format->valid(precoding, header->precoders)))
        return fl_fail(error, "frame %" PRIu64 " names precoders that this link does not have", header->number);
    return true;
}

static void detect(fl_receiver *r, const fl_observation *seen) {
    const fl_detection problem = {r->effective, seen->noise, r->payload.bits};
    const bool tracks = r->scenario.receiver.csi == FL_CSI_ESTIMATED;
    const int step = seen->varies || tracks ? 1 : r->layout.data_symbols;
    const float *quality = NULL;
    fl_tracker_reset(&r->tracker);
    for (int symbol = 0; symbol < r->layout.data_symbols; symbol += step) {
        if (symbol == 0 || seen->varies) {
            r->front_end->effective(r->front_end_state, symbol, r->effective);
            quality = r->detector->prepare(r->detector_state, &problem);
        }
        const fl_matrices estimates = fl_columns(r->estimates, symbol, step);
        r->detector->detect(r->detector_state, fl_columns(seen->data, symbol, step), estimates);
        if (tracks)
            fl_tracker_correct(&r->tracker, estimates, problem.bits, quality, seen->noise);
    }
    fl_dsp()->slice(r->estimates, (fl_labels){problem.bits, r->decisions});
}

static void count(fl_receiver *r, const fl_header *header) {
    fl_counts *c = &r->counts;
    fl_payload_draw(&r->payload, header->number, r->sent);
    const uint64_t errors = fl_dsp()->bit_differences(r->decisions, r->payload.labels, r->payload.label_bytes);
    if (c->frames++ == 0)
        c->batches.span = fl_memory_frames(&r->scenario, r->precoding.payload_bits + FL_REPORT_OVERHEAD);
    fl_batches_add(&c->batches, errors);
    c->bits += r->payload.frame_bits;
    c->bit_errors += errors;
    c->frame_errors += errors > 0;
    c->error_energy += fl_dsp()->distance(r->estimates, r->sent);
    c->symbols += (uint64_t)r->sent.columns * (uint64_t)(r->sent.rows * r->sent.count);
    c->fates = header->fates;
    c->frames_without_report += header->fates.delivered == 0;
    c->age_sum += (double)header->age;
}

/* One deep fade can hold thousands of errors and say little about their rate. */
static bool reached_target(const fl_receiver *r) {
    enum { LEAST_BURSTS = 30 };
    const uint64_t target = r->scenario.link.target_errors;
    return r->counts.bit_errors >= target && r->counts.batches.bursts >= FL_MIN(target, LEAST_BURSTS);
}

bool fl_receiver_take(fl_receiver *receiver, const fl_frame *frame, fl_error *error) {
    fl_receiver *r = receiver;
    fl_observation seen;
    if (!check_frame(r, frame, error))
        return false;
    fl_precoding_use(&r->precoding, frame->header.precoders);
    if (!r->front_end->observe(r->front_end_state, frame, r->precoding.precoders, &seen, error))
        return false;
    if (frame->header.number > 0) {
        detect(r, &seen);
        count(r, &frame->header);
    }
    r->counts.samples += (uint64_t)r->layout.frame_samples;
    r->counts.complete = frame->header.last || reached_target(r);
    uint8_t *payload =
        r->precoding.format && !r->counts.complete ? fl_reporter_advance(r->reporter, r->counts.samples) : NULL;
    if (payload)
        r->precoding.format->choose(&r->precoding, seen.sounding, seen.noise, payload);
    return true;
}

const fl_report *fl_receiver_next_report(fl_receiver *receiver) {
    return fl_reporter_next(receiver->reporter);
}

const fl_counts *fl_receiver_counts(const fl_receiver *receiver) {
    return &receiver->counts;
}

const fl_precoding *fl_receiver_precoding(const fl_receiver *receiver) {
    return &receiver->precoding;
}
