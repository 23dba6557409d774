#include "rx/feedback/scheme_encoder.h"

/* With more reports than this awaiting word, sequence numbers would be ambiguous, so the oldest counts as lost. */
enum { MOST_AWAITED = 1 << (FL_SEQUENCE_BITS - 1) };

fl_scheme_encoder *fl_scheme_encoder_create(fl_arena *arena, const fl_scenario *scenario, const fl_precoding *precoding,
                                            int user, size_t overhead_bits, fl_error *error) {
    fl_scheme_encoder *e = fl_arena_object(arena, sizeof *e, error);
    if (!e)
        return NULL;
    e->band = fl_matrices_create(arena, precoding->layout.rx, precoding->tx, precoding->groups.used);
    e->overhead_bits = overhead_bits;
    e->least_period = fl_samples_in_ms(scenario, scenario->feedback.period_ms);
    e->bits = FL_NEW(arena, uint8_t, fl_bytes_for(precoding->report_bits));
    e->end = fl_scheme_end_create(arena, scenario, precoding, user, error);
    return e->end ? e : NULL;
}

static void settle_oldest(fl_scheme_encoder *e, bool accepted) {
    fl_scheme_end *end = e->end;
    if (e->own[e->oldest] && end->scheme->acknowledge && !end->failed)
        fl_scheme_end_note(end, end->scheme->acknowledge(end->instance, e->oldest, accepted, &end->failure));
    e->own[e->oldest++] = false;
}

/* The transmitter accepts reports only in order, so those before an accepted one never will be. */
void fl_scheme_encoder_follow(fl_scheme_encoder *encoder, const fl_accepted *accepted) {
    fl_scheme_encoder *e = encoder;
    for (int i = 0; i < accepted->count; i++) {
        const uint16_t sequence = accepted->sequences[i];
        if (!e->own[sequence]) /* it is from before an interruption */
            continue;
        while (e->oldest != sequence)
            settle_oldest(e, false);
        settle_oldest(e, true);
    }
}

static void await(fl_scheme_encoder *e, uint16_t sequence) {
    if (e->oldest == e->next)
        e->oldest = sequence;
    e->own[sequence] = true;
    e->next = (uint16_t)(sequence + 1);
}

static bool check_count(const fl_scheme_encoder *e, const fl_scheme_sounding *sounding) {
    fl_scheme_end *end = e->end;
    const size_t most = sounding->may_report ? end->link.most_bits : 0;
    return e->count <= most ||
           fl_reject(&end->failure, "the scheme %.200s, for user %d: a report has %zu bits, but there is room for %zu",
                     end->scheme->name, end->link.user, e->count, most);
}

const fl_matrices *fl_scheme_encoder_run(fl_scheme_encoder *encoder, const fl_matrices *due, const fl_observation *seen,
                                         const fl_rate_limiter *limiter, uint64_t now) {
    fl_scheme_encoder *e = encoder;
    fl_scheme_end *end = e->end;
    const bool paces = end->scheme->chooses_period;
    const uint16_t sequence = fl_rate_limiter_sequence(limiter);
    while (e->oldest != e->next && (uint16_t)(sequence - e->oldest) >= MOST_AWAITED)
        settle_oldest(e, false);
    if (end->failed || (!paces && !due))
        return NULL;
    if (paces)
        fl_copy_lanes(seen->sounding, end->link.first, e->band, 0, e->band.count);
    const fl_scheme_sounding sounding = {
        .channel = paces ? e->band : *due,
        .noise = seen->noise,
        .measured_at = now,
        .sounded_at = (double)now - end->sounding_lead,
        .rate_bps = fl_rate_limiter_rate(limiter),
        .overhead_bits = e->overhead_bits,
        .sequence = sequence,
        .may_report =
            !paces || (now >= e->next_due && fl_rate_limiter_free_within(limiter, (uint64_t)end->link.frame_samples)),
    };
    memset(e->bits, 0, fl_bytes_for(end->link.most_bits));
    e->count = 0;
    if (!fl_scheme_end_note(end, end->scheme->encode(end->instance, &sounding, e->bits, &e->count, &end->failure) &&
                                     check_count(e, &sounding)))
        return NULL;
    if (e->count == 0)
        return paces ? NULL : due;
    if (e->count % 8)
        e->bits[e->count / 8] &= (uint8_t)(0xff00 >> e->count % 8);
    await(e, sequence);
    e->next_due = now + e->least_period;
    return paces ? &e->band : due;
}

void fl_scheme_encoder_forget(fl_scheme_encoder *encoder) {
    while (encoder->oldest != encoder->next)
        encoder->own[encoder->oldest++] = false;
    encoder->next_due = 0;
    fl_scheme_end_forget(encoder->end);
}
