#include "api/runner/capture.h"

#include "common/reports/arrays.h"

struct fl_capture {
    fl_capture_sources sources;
    fl_layout layout;
    double ms_per_sample;
    fl_matrices response; /* rx by tx */
    fl_cf *channel, *estimate, *sounding, *precoders;
    uint8_t *report;
    const fl_frame *sent; /* NULL before the first */
    fl_counts before;     /* the receiver's, without that frame */
    fadeloop_frame frame;
};

fl_capture *fl_capture_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_capture_sources sources,
                              fl_error *error) {
    const fl_layout l = fl_layout_of(scenario);
    const fl_report_holder *holder = fl_feedback_link_holder(fl_transmitter_feedback(sources.transmitter, user));
    fl_capture *c = fl_arena_object(arena, sizeof *c, error);
    if (!c)
        return NULL;
    *c = (fl_capture){
        .sources = sources,
        .layout = l,
        .ms_per_sample = 1e3 / scenario->ofdm.sample_rate_hz,
        .response = fl_matrices_create(arena, l.rx, l.tx, l.used),
        .channel = FL_NEW(arena, fl_cf, l.used * l.rx * l.tx),
        .estimate = FL_NEW(arena, fl_cf, l.used * l.rx * l.tx),
        .sounding = FL_NEW(arena, fl_cf, l.used * l.rx * l.tx),
        .precoders = FL_NEW(arena, fl_cf, l.used * l.tx * fl_streams(scenario)),
        .report = FL_NEW(arena, uint8_t, holder->report_bits),
    };
    c->frame = (fadeloop_frame){.user = user,
                                .channel = c->channel,
                                .estimate = c->estimate,
                                .sounding = c->sounding,
                                .precoders = c->precoders,
                                .report = c->report};
    return fl_arena_ok(arena, error) && fl_link_channel_watch(sources.channel, arena, error) ? c : NULL;
}

void fl_capture_begin(fl_capture *capture, const fl_frame *sent) {
    capture->sent = sent;
    capture->before = *fl_receiver_counts(capture->sources.receiver);
}

/* Moves a response to a transform window that is `later` samples later, and rotates it by `phase` cycles:
 *   H(k) *= exp(j 2 pi (phase + f(k) later / N)),   f(k) the subcarrier's frequency in spacings, N the FFT size. */
static void refer(const fl_layout *l, double later, double phase, fl_cf *response) {
    if (later == 0 && phase == 0)
        return;
    for (int k = 0; k < l->used; k++) {
        const fl_cf factor = (fl_cf)fl_phasor(phase + fl_frequency(l, k) * later / l->fft);
        for (int pair = 0; pair < l->rx * l->tx; pair++)
            *response++ *= factor;
    }
}

fl_truth_reference fl_capture_truth(fl_link_channel *channel, const fl_layout *layout, fl_cf *scratch, fl_cf *out) {
    const fl_layout *l = layout;
    const fl_truth_reference truth = fl_link_channel_truth(channel, fl_captured_symbol(l), scratch);
    for (int tx = 0; tx < l->tx; tx++)
        for (int rx = 0; rx < l->rx; rx++)
            for (int k = 0; k < l->used; k++)
                out[(k * l->rx + rx) * l->tx + tx] = *scratch++;
    refer(l, truth.origin - truth.window, 0, out);
    return truth;
}

/* A receiver refers its estimate to a window and a carrier phase of its own choosing. Both choices are known exactly,
 * so they are undone here, and what then differs from the true channel is the receiver's error. */
static void capture_estimate(fl_capture *c, const fl_observation *seen, fl_truth_reference truth) {
    const fl_layout *l = &c->layout;
    const int symbol = fl_captured_symbol(l);
    const fl_placement place = seen->place(seen->source, symbol);
    const double window = place.window.start + (double)place.lag - fl_body_start(l, l->first_data + symbol);
    const double carrier = truth.phase + truth.offset * (place.window.start + (l->fft - 1) / 2.0);
    seen->response(seen->source, symbol, c->response);
    fl_matrices_to_array(c->response, c->estimate);
    refer(l, truth.origin - window, place.window.phase - carrier, c->estimate);
}

/* The user's own columns, over the user's own band. */
static void capture_precoders(fl_capture *c, const fl_downlink *downlink) {
    const fl_precoding *own = downlink->of[c->frame.user];
    const fl_matrices columns = fl_columns(downlink->precoders, fl_first_column(downlink, c->frame.user), own->streams);
    const int size = own->tx * own->streams, end = own->first + own->precoders.count;
    fl_matrices_to_array(columns, c->precoders);
    memset(c->precoders, 0, (size_t)(own->first * size) * sizeof(fl_cf));
    memset(&c->precoders[end * size], 0, (size_t)((columns.count - end) * size) * sizeof(fl_cf));
}

static void capture_report(fl_capture *c, const fl_report_holder *holder) {
    c->frame.report_bits = holder->holding ? holder->held_bits : 0;
    fl_bits_spread(holder->held, c->frame.report_bits, c->report);
}

const fadeloop_frame *fl_capture_frame(fl_capture *capture) {
    fl_capture *c = capture;
    fadeloop_frame *frame = &c->frame;
    const fl_counts *now = fl_receiver_counts(c->sources.receiver);
    if (!c->sent || now->frames == c->before.frames)
        return NULL;
    const fl_observation *seen = fl_receiver_observation(c->sources.receiver);
    const fl_report_holder *holder =
        fl_feedback_link_holder(fl_transmitter_feedback(c->sources.transmitter, frame->user));
    frame->number = c->sent->header.number;
    frame->time_ms = (double)c->sent->start * c->ms_per_sample;
    frame->age_ms = (double)c->sent->header.control[frame->user].age * c->ms_per_sample;
    frame->noise = (double)seen->noise;
    frame->bits = now->bits - c->before.bits;
    frame->bit_errors = now->bit_errors - c->before.bit_errors;
    frame->packets = now->packets - c->before.packets;
    frame->packet_errors = now->packet_errors - c->before.packet_errors;
    const fl_truth_reference truth = fl_capture_truth(c->sources.channel, &c->layout, c->estimate, c->channel);
    capture_estimate(c, seen, truth);
    fl_matrices_to_array(seen->sounding, c->sounding);
    capture_precoders(c, holder->downlink);
    capture_report(c, holder);
    return frame;
}
