#include "rx/receiver.h"

#include <inttypes.h>

#include "common/link/report.h"
#include "rx/data/packet_decoder.h"
#include "rx/detection/block_equaliser.h"
#include "rx/detection/mimo_detector.h"
#include "rx/drawing.h"
#include "rx/feedback/pmi_selection.h"
#include "rx/feedback/rate_limiter.h"
#include "rx/feedback/report_scheduler.h"
#include "rx/feedback/scheme_encoder.h"

struct fl_receiver {
    fl_scenario scenario;
    fl_layout layout;
    int user;
    fl_downlink *downlink;
    const fl_precoding *in_use; /* this user's, at the latest frame's rank */
    fl_payload payload;
    fl_report_scheduler *scheduler;
    fl_pmi_selector *pmi_selector;
    fl_scheme_encoder *encoder; /* NULL unless the reports are those of a scheme with state */
    fl_rate_limiter *limiter;
    const fl_front_end *front_end;
    void *front_end_state;
    fl_mimo_detector *mimo; /* one of these two */
    fl_block_equaliser *block_equaliser;
    fl_matrices estimates;
    fl_packet_decoder *packet_decoder;
    fl_counts counts;
    uint64_t time;
    fl_changes changes;
    fl_report_fates fates; /* the transmitter's totals, which start again if it does */
    fl_observation seen;   /* of the latest frame */
};

/* Such reports have no set length, so the counts take that of the longest so far. */
static bool create_encoder(fl_receiver *r, fl_arena *arena, fl_error *error) {
    const fl_contents *contents = r->pmi_selector->contents;
    const size_t acknowledgement = contents->acknowledges ? FL_MOST_UNSETTLED : 0;
    const size_t overhead = FL_REPORT_OVERHEAD + contents->most_bits - contents->most_precoding_bits - acknowledgement;
    r->counts.payload_bits = 0;
    r->encoder = fl_scheme_encoder_create(arena, &r->scenario, r->downlink->of[r->user], r->user, overhead, error);
    return r->encoder != NULL;
}

fl_receiver *fl_receiver_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_error *error) {
    fl_receiver *r = fl_arena_object(arena, sizeof *r, error);
    if (!r)
        return NULL;
    r->downlink = fl_downlink_create(arena, scenario, user, error);
    if (!r->downlink)
        return NULL;
    r->scenario = *scenario;
    r->layout = fl_layout_of(scenario);
    r->user = user;
    r->payload = fl_payload_create(arena, scenario, user, r->downlink->bits[user]);
    r->estimates =
        fl_matrices_create(arena, r->payload.symbols.rows, r->payload.symbols.columns, r->payload.symbols.count);
    if (!fl_arena_ok(arena, error))
        return NULL;
    r->packet_decoder = fl_packet_decoder_create(arena, scenario, &r->payload, error);
    r->pmi_selector = fl_pmi_selector_create(arena, scenario, r->downlink, user, error);
    if (!r->packet_decoder || !r->pmi_selector)
        return NULL;
    r->counts.payload_bits = r->pmi_selector->contents->most_precoding_bits;
    if (fl_scheme_of(scenario) && !create_encoder(r, arena, error))
        return NULL;
    r->front_end = scenario->receiver.csi == FL_CSI_PERFECT ? &fl_front_end_perfect
                   : r->layout.in_turn                      ? &fl_front_end_pairs
                                                            : &fl_front_end_estimated;
    r->front_end_state = r->front_end->create(arena, &r->scenario, error);
    if (r->payload.spare)
        r->block_equaliser = fl_block_equaliser_create(arena, scenario, &r->payload, error);
    else
        r->mimo = fl_mimo_detector_create(arena, scenario, r->downlink, user, &r->payload, error);
    r->limiter = fl_rate_limiter_create(arena, scenario, r->pmi_selector->contents->most_bits, &r->counts, error);
    r->scheduler = fl_report_scheduler_create(arena, scenario, r->downlink, user, error);
    return r->front_end_state && (r->mimo || r->block_equaliser) && r->limiter && r->scheduler ? r : NULL;
}

void fl_receiver_adopt(fl_receiver *receiver, const fl_scenario *scenario) {
    receiver->counts.snr_changed |=
        receiver->counts.frames && fl_received_snr_db(&receiver->scenario) != fl_received_snr_db(scenario);
    receiver->scenario.channel = scenario->channel;
}

static bool check_scheme(const fl_receiver *r, const fl_frame *frame, fl_error *error) {
    const bool told = fl_estimates_precoders(&r->scenario) || !frame->state || frame->state->precoders;
    return !r->encoder || (frame->header.control[r->user].accepted.given && told) ||
           fl_fail(error,
                   "frame %" PRIu64 " lacks what a scheme with state needs; fadeloop-channel may be too old for one",
                   frame->header.number);
}

static bool check_frame(fl_receiver *r, const fl_frame *frame, fl_error *error) {
    const fl_header *header = &frame->header;
    const int expected = r->layout.frame_samples;
    if ((frame->start != r->time && !header->resumed) || header->number != frame->start / (uint64_t)expected)
        return fl_fail(error,
                       "frame %" PRIu64 " starts at sample %" PRIu64 ", but frame %" PRIu64 " at %" PRIu64 " was next",
                       header->number, frame->start, r->time / (uint64_t)expected, r->time);
    if (frame->count < expected - expected / 500 - 1 || frame->count > expected + expected / 500 + 1)
        return fl_fail(error, "frame %" PRIu64 " has %d samples an antenna, but frames have %d", header->number,
                       frame->count, expected);
    for (int u = 0; u < r->downlink->users; u++) {
        const fl_control *control = &header->control[u];
        if (!fl_downlink_has_mode(r->downlink, control->mode))
            return fl_fail(error, "frame %" PRIu64 " names a rank, MCS or SNR that this link does not have",
                           header->number);
        const fl_precoding *p = fl_downlink_at(r->downlink, u, control->mode.rank);
        if (control->precoders &&
            (control->precoder_bytes != fl_bytes_for(p->payload_bits) || !fl_precoding_valid(p, control->precoders)))
            return fl_fail(error, "frame %" PRIu64 " names precoders that this link does not have", header->number);
    }
    return true;
}

static void count_gap(fl_receiver *r, const fl_frame *frame) {
    if (r->counts.samples && frame->start > r->time)
        r->counts.frames_missed += (frame->start - r->time) / (uint64_t)r->layout.frame_samples;
    r->counts.gaps++;
    r->time = frame->start;
    r->fates = frame->header.control[r->user].fates;
    fl_rate_limiter_forget(r->limiter);
    fl_report_scheduler_forget(r->scheduler);
    fl_receiver_restart_feedback(r);
    if (r->front_end->forget)
        r->front_end->forget(r->front_end_state);
}

static void follow_changes(fl_receiver *r, const fl_header *header) {
    const int fresh = fl_changes_follow(&r->changes, &header->changes);
    r->counts.changes += (uint64_t)fresh;
    r->counts.disturbed |= header->disturbed || header->resumed;
    r->counts.late_frames = header->late_frames;
    if (!fresh && !header->resumed)
        return;
    fl_scenario now = r->scenario;
    fl_changes_apply(&r->changes, &now);
    r->counts.snr_changed |= fl_received_snr_db(&now) != fl_received_snr_db(&r->scenario);
    fl_rate_limiter_retune(r->limiter, &now);
    fl_report_scheduler_retune(r->scheduler, &now);
}

static void count_fates(fl_receiver *r, const fl_report_fates *latest) {
    fl_report_fates *sum = &r->counts.fates;
    sum->delivered += latest->delivered - r->fates.delivered;
    sum->lost += latest->lost - r->fates.lost;
    sum->damaged += latest->damaged - r->fates.damaged;
    sum->stale += latest->stale - r->fates.stale;
    r->fates = *latest;
}

static void follow_header(fl_receiver *r, const fl_header *header) {
    bool changed = false;
    for (int u = 0; u < r->downlink->users; u++)
        changed |= fl_downlink_use(r->downlink, u, header->control[u].mode, header->control[u].precoders);
    r->in_use = fl_downlink_at(r->downlink, r->user, header->control[r->user].mode.rank);
    if (changed && r->mimo) {
        fl_downlink_update(r->downlink);
        fl_mimo_detector_update(r->mimo);
        fl_packets_update(r->packet_decoder->packets, header->control[r->user].mode);
    }
}

/* The header says which reports were accepted. Under perfect CSI the channel tells the precoders. */
static void follow_scheme(fl_receiver *r, const fl_frame *frame) {
    const fl_matrices precoders = r->downlink->precoders;
    fl_scheme_encoder_follow(r->encoder, &frame->header.control[r->user].accepted);
    if (fl_estimates_precoders(&r->scenario) || !frame->state)
        return;
    for (int s = 0; s < precoders.columns; s++)
        for (int t = 0; t < precoders.rows; t++)
            fl_dsp()->split(&frame->state->precoders[(s * precoders.rows + t) * precoders.count], precoders.count,
                            fl_planes(precoders, t, s));
}

static void decode(fl_receiver *r, const fl_observation *seen) {
    const fl_header *header = &seen->frame->header;
    const fl_control *control = &header->control[r->user];
    fl_counts *c = &r->counts;
    if (c->frames == 0)
        c->batches.span = c->packet_batches.span = fl_memory_frames(&r->scenario, c->payload_bits + FL_REPORT_OVERHEAD);
    fl_payload_draw(&r->payload, header->number);
    if (!r->packet_decoder->packets->real || r->block_equaliser) /* the block equaliser starts from a known block */
        fl_payload_map(&r->payload);
    const float *llr = r->mimo ? fl_mimo_detector_run(r->mimo, seen, r->estimates)
                               : fl_block_equaliser_run(r->block_equaliser, seen, r->estimates);
    const int packets = r->packet_decoder->arq ? (int)control->packets.count : r->packet_decoder->packets->cut.count;
    const int lost = fl_packet_decoder_run(r->packet_decoder, header->number, packets, r->estimates, llr, c);
    fl_pmi_selector_learn(r->pmi_selector, seen, control, packets, lost);
    count_fates(r, &control->fates);
    c->frames_without_report += r->encoder ? !control->accepted.in_use : !control->precoders && r->in_use->payload_bits;
    c->sgcs_frames += seen->frame->has_sgcs;
    c->sgcs_sum += seen->frame->sgcs;
    c->age_sum += (double)control->age;
    c->rank_sum += (uint64_t)control->mode.rank;
    c->mcs_sum += (uint64_t)control->mode.mcs;
}

/* The frames in which the estimator is still settling are left out of the counts. A transfer wants every packet that it
 * can get, and a short run is not left with nothing. */
static void take_data(fl_receiver *r, const fl_observation *seen) {
    if (seen->settling && !r->packet_decoder->arq && !seen->frame->header.last)
        r->counts.frames_settling++;
    else
        decode(r, seen);
}

/* One deep fade can hold thousands of errors and say little about their rate, so the errors must come in many bursts.
 */
static bool reached_target(const fl_receiver *r) {
    enum { LEAST_BURSTS = 30 };
    const fl_counts *c = &r->counts;
    const bool by_packets = r->scenario.link.target_packet_errors != UINT64_MAX;
    const uint64_t target = by_packets ? r->scenario.link.target_packet_errors : r->scenario.link.target_errors;
    return !r->packet_decoder->arq && (by_packets ? c->packet_errors : c->bit_errors) >= target &&
           (by_packets ? c->packet_batches : c->batches).bursts >= FL_MIN(target, LEAST_BURSTS);
}

static void choose(const fl_receiver *r, fl_matrices channel, const fl_observation *seen) {
    fl_pmi_selector_choose(r->pmi_selector, channel, seen,
                           r->mimo ? fl_mimo_detector_interference(r->mimo) : (fl_interference){0}, r->time);
}

/* Has the scheme fill the PMI. Returns whether there is anything to send. */
static bool encode(fl_receiver *r, const fl_matrices *due, const fl_observation *seen) {
    fl_contents *contents = r->pmi_selector->contents;
    const fl_matrices *channel = fl_scheme_encoder_run(r->encoder, due, seen, r->limiter, r->time);
    if (!channel)
        return false;
    choose(r, *channel, seen);
    contents->precoding_bits = r->encoder->count;
    memcpy(contents->precoding, r->encoder->bits, fl_bytes_for(contents->precoding_bits));
    r->counts.payload_bits = FL_MAX(r->counts.payload_bits, contents->precoding_bits);
    return contents->precoding_bits || r->downlink->adapts || contents->acknowledges;
}

/* A scheme with state is asked for no report that a later one could replace. */
static void report(fl_receiver *r, const fl_observation *seen) {
    fl_contents *contents = r->pmi_selector->contents;
    fl_rate_limiter_advance(r->limiter, r->time);
    const bool may_report = !r->encoder || fl_rate_limiter_free_within(r->limiter, (uint64_t)r->layout.frame_samples);
    const fl_matrices *channel =
        fl_report_scheduler_observe(r->scheduler, seen, &seen->frame->header.control[r->user], r->time, may_report);
    if (r->encoder ? !encode(r, channel, seen) : !channel)
        return;
    if (!r->encoder)
        choose(r, *channel, seen);
    if (r->packet_decoder->arq)
        fl_arq_receiver_acknowledge(r->packet_decoder->arq, &contents->acknowledgement);
    const size_t bits = fl_contents_write(contents, fl_rate_limiter_begin(r->limiter));
    fl_rate_limiter_submit(r->limiter, bits);
    fl_report_scheduler_submitted(r->scheduler, contents, bits);
}

bool fl_receiver_take(fl_receiver *receiver, const fl_frame *frame, fl_error *error) {
    fl_receiver *r = receiver;
    if (fl_receiver_failed(r, error) || !check_frame(r, frame, error) || !check_scheme(r, frame, error))
        return false;
    if (frame->header.resumed)
        count_gap(r, frame);
    follow_changes(r, &frame->header);
    follow_header(r, &frame->header);
    if (r->encoder)
        follow_scheme(r, frame);
    if (r->packet_decoder->arq &&
        !fl_arq_receiver_start_frame(r->packet_decoder->arq, &frame->header.control[r->user].packets,
                                     r->packet_decoder->packets->cut.count, error))
        return false;
    const fl_told_precoders told = {fl_estimates_precoders(&r->scenario) ? (fl_matrices){0} : r->downlink->precoders,
                                    {r->in_use->first, r->in_use->groups}};
    if (!r->front_end->observe(r->front_end_state, frame, &told, &r->seen, error))
        return false;
    if (frame->header.number > 0 && !frame->header.resumed) /* otherwise no sounding came before its data */
        take_data(r, &r->seen);
    r->counts.samples += (uint64_t)r->layout.frame_samples;
    r->time += (uint64_t)r->layout.frame_samples;
    r->counts.complete = frame->header.last || reached_target(r);
    if (!r->counts.complete && fl_has_feedback(&r->scenario))
        report(r, &r->seen);
    return !fl_receiver_failed(r, error);
}

bool fl_receiver_failed(const fl_receiver *receiver, fl_error *error) {
    return receiver->encoder && fl_scheme_end_failed(receiver->encoder->end, error);
}

void fl_receiver_restart_feedback(fl_receiver *receiver) {
    if (!receiver->encoder)
        return;
    fl_rate_limiter_forget(receiver->limiter);
    fl_scheme_encoder_forget(receiver->encoder);
}

const fl_report *fl_receiver_next_report(fl_receiver *receiver) {
    return fl_rate_limiter_next(receiver->limiter);
}

fl_arq_receiver *fl_receiver_arq(fl_receiver *receiver) {
    return receiver->packet_decoder->arq;
}

uint64_t fl_receiver_time(const fl_receiver *receiver) {
    return receiver->time;
}

const fl_observation *fl_receiver_observation(const fl_receiver *receiver) {
    return &receiver->seen;
}

void fl_receiver_draw(const fl_receiver *receiver, fl_picture *picture) {
    if (receiver->counts.frames == 0)
        return;
    fl_draw_constellation(&receiver->payload, receiver->estimates, picture);
    fl_draw_response(receiver->seen.sounding, picture);
    fl_draw_codewords(receiver->in_use, picture);
}

const fl_counts *fl_receiver_counts(const fl_receiver *receiver) {
    return &receiver->counts;
}

const fl_precoding *fl_receiver_precoding(const fl_receiver *receiver) {
    return receiver->downlink->of[receiver->user];
}
