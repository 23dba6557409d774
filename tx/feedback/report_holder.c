#include "tx/feedback/report_holder.h"

#include "common/ofdm/layout.h"

#define WAIT_MEMORY 8.0

fl_report_holder *fl_report_holder_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_downlink *downlink,
                                          fl_arq_sender *arq, fl_error *error) {
    fl_report_holder *holder = fl_arena_object(arena, sizeof *holder, error);
    if (!holder)
        return NULL;
    *holder = (fl_report_holder){.downlink = downlink,
                                 .arq = arq,
                                 .user = user,
                                 .jitter = fl_samples_in_ms(scenario, scenario->feedback.jitter_ms),
                                 .max_age = fl_samples_in_ms(scenario, scenario->feedback.max_age_ms),
                                 .period = fl_samples_in_ms(scenario, scenario->feedback.period_ms),
                                 .frame_samples = (uint64_t)fl_layout_of(scenario).frame_samples};
    holder->contents = fl_contents_create(arena, scenario, downlink, user, error);
    if (!holder->contents)
        return NULL;
    if (downlink->of[user]->scheme) {
        holder->decoder = fl_scheme_decoder_create(arena, scenario, downlink->of[user], user, error);
        if (!holder->decoder)
            return NULL;
    }
    holder->report_bits = holder->contents->most_bits + FL_REPORT_OVERHEAD;
    holder->payload = FL_NEW(arena, uint8_t, fl_bytes_for(holder->report_bits));
    holder->held = FL_NEW(arena, uint8_t, fl_bytes_for(holder->report_bits));
    return fl_arena_ok(arena, error) ? holder : NULL;
}

bool fl_report_holder_measure(fl_report_holder *holder, const fl_report *report, size_t *bits, fl_error *error) {
    const size_t room = fl_bytes_for(holder->report_bits), skipped = FL_SEQUENCE_BITS / 8;
    memset(holder->payload, 0, room);
    if (report->bytes > skipped)
        memcpy(holder->payload, report->bits + skipped, FL_MIN(report->bytes - skipped, room));
    if (holder->decoder && report->length < FL_REPORT_OVERHEAD)
        return fl_fail(error, "a report does not give its length, which this link's scheme needs");
    *bits = report->length - FL_REPORT_OVERHEAD;
    if (!fl_contents_read(holder->contents, holder->payload, bits))
        return fl_fail(error, "a report names a rank or MCS that this link does not have%s",
                       holder->decoder ? ", or is too long or too short for it" : "");
    if (report->bytes != fl_bytes_for(*bits + FL_REPORT_OVERHEAD))
        return fl_fail(error, "a report has %zu bytes, but this link's %zu bits make %zu", report->bytes,
                       *bits + FL_REPORT_OVERHEAD, fl_bytes_for(*bits + FL_REPORT_OVERHEAD));
    return true;
}

static bool overtaken(const fl_report_holder *holder, const fl_arrival *a, uint16_t sequence) {
    const bool comparable = holder->sequenced && a->due - holder->arrived_at <= holder->jitter;
    return a->measured_at < holder->measured_at || (comparable && (int16_t)(sequence - holder->sequence) <= 0);
}

static bool open_report(fl_report_holder *holder, const fl_arrival *a, uint16_t *sequence) {
    size_t bits = a->payload_bits;
    memset(holder->payload, 0, fl_bytes_for(holder->report_bits));
    return fl_report_open(a->bits, a->payload_bits, sequence, holder->payload) &&
           fl_contents_read(holder->contents, holder->payload, &bits) && bits == a->payload_bits;
}

static void adopt(fl_report_holder *holder, const fl_arrival *a, uint16_t sequence) {
    if (holder->holding) /* one long silence says little about what is usual */
        holder->usual_wait +=
            (fmin((double)(a->due - holder->arrived_at), 4 * holder->usual_wait) - holder->usual_wait) / WAIT_MEMORY;
    else
        holder->usual_wait = (double)FL_MAX(a->due - a->measured_at, holder->period);
    holder->usual_wait = fmax(holder->usual_wait, (double)holder->frame_samples);
    holder->sequence = sequence;
    holder->sequenced = holder->holding = true;
    holder->mode = holder->contents->mode;
    holder->measured_at = a->measured_at;
    holder->arrived_at = a->due;
    if (holder->contents->precoding_bits == 0)
        return;
    holder->held_bits = holder->contents->precoding_bits;
    memcpy(holder->held, holder->contents->precoding, fl_bytes_for(holder->held_bits));
}

/* Where a scheme said nothing, the report holds only RI, CQI or an acknowledgement. */
static fl_acceptance accept_pmi(const fl_report_holder *holder, const fl_arrival *a, uint16_t sequence) {
    const fl_contents *c = holder->contents;
    if (!holder->decoder)
        return fl_precoding_accept(fl_downlink_at(holder->downlink, holder->user, c->mode.rank), c->precoding);
    const fl_scheme_report report = {
        .bits = c->precoding, .count = c->precoding_bits, .sequence = sequence, .measured_at = a->measured_at};
    return report.count == 0 || fl_scheme_decoder_take(holder->decoder, report) ? FL_ACCEPTED : FL_OUTDATED;
}

/* Returns the count that it goes into. */
static uint64_t *arrive(fl_report_holder *holder, const fl_arrival *a) {
    const fl_contents *contents = holder->contents;
    uint16_t sequence = 0;
    if (!open_report(holder, a, &sequence))
        return &holder->fates.damaged;
    if (holder->arq) /* however old the precoders are */
        fl_arq_sender_settle(holder->arq, &contents->acknowledgement, a->measured_at);
    if (overtaken(holder, a, sequence) || a->due - a->measured_at > holder->max_age)
        return &holder->fates.stale;
    const fl_acceptance verdict = accept_pmi(holder, a, sequence);
    if (verdict == FL_INVALID && !holder->objection)
        holder->objection = fl_precoding_objection(fl_downlink_at(holder->downlink, holder->user, contents->mode.rank),
                                                   contents->precoding);
    if (verdict != FL_ACCEPTED)
        return verdict == FL_INVALID ? &holder->fates.damaged : &holder->fates.stale;
    adopt(holder, a, sequence);
    return &holder->fates.delivered;
}

void fl_report_holder_take(fl_report_holder *holder, const fl_arrival *arrival) {
    ++*arrive(holder, arrival);
}

void fl_report_holder_resume(fl_report_holder *holder, uint64_t time) {
    holder->sequenced = false;
    if (holder->decoder)
        fl_scheme_decoder_forget(holder->decoder);
    if (holder->fates.delivered == 0)
        holder->measured_at = time;
}

/* Lowers the MCS by one once three reports in a row have failed to come, and again each time that the silence doubles.
 */
static fl_mode backed_off(const fl_report_holder *holder, uint64_t time) {
    const double waits = (double)(time - holder->arrived_at) / holder->usual_wait;
    return (fl_mode){holder->mode.rank, FL_MAX(holder->mode.mcs - (waits < 3 ? 0 : 1 + ilogb(waits / 3)), 0),
                     holder->mode.snr};
}

void fl_report_holder_fill(fl_report_holder *holder, uint64_t time, uint64_t hold, fl_control *control) {
    holder->holding &= time - holder->arrived_at <= FL_MAX(hold, holder->frame_samples - 1);
    control->mode = holder->holding ? backed_off(holder, time) : fl_downlink_safest(holder->downlink);
    fl_precoding *precoding = fl_downlink_at(holder->downlink, holder->user, control->mode.rank);
    control->precoders = holder->holding && precoding->payload_bits ? precoding->in_use : NULL;
    control->precoder_bytes = control->precoders ? fl_bytes_for(precoding->payload_bits) : 0;
    fl_downlink_use(holder->downlink, holder->user, control->mode, control->precoders);
    if (holder->decoder)
        control->accepted = fl_scheme_decoder_fill(holder->decoder, time, holder->holding, precoding);
    control->fates = holder->fates;
}
