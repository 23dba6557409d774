#include "tx/feedback/scheme_decoder.h"

fl_scheme_decoder *fl_scheme_decoder_create(fl_arena *arena, const fl_scenario *scenario, const fl_precoding *precoding,
                                            int user, fl_error *error) {
    fl_scheme_decoder *d = fl_arena_object(arena, sizeof *d, error);
    if (!d)
        return NULL;
    d->precoders = fl_matrices_create(arena, precoding->tx, precoding->streams, precoding->groups.used);
    d->end = fl_scheme_end_create(arena, scenario, precoding, user, error);
    return d->end ? d : NULL;
}

bool fl_scheme_decoder_take(fl_scheme_decoder *decoder, fl_scheme_report report) {
    fl_scheme_decoder *d = decoder;
    fl_scheme_end *end = d->end;
    if (end->failed || d->accepted.count == FL_MOST_ACCEPTED)
        return false;
    report.sounded_at = (double)report.measured_at - end->sounding_lead;
    const fl_scheme_verdict verdict = end->scheme->decode(end->instance, &report, d->precoders, &end->failure);
    if (!fl_scheme_end_note(end, verdict != FL_SCHEME_FAILED) || verdict == FL_SCHEME_REFUSED)
        return false;
    d->has_precoders = d->extrapolates = true;
    d->sounded_at = report.sounded_at;
    d->accepted.sequences[d->accepted.count++] = report.sequence;
    return true;
}

static bool set_precoders(fl_scheme_decoder *d, uint64_t time, fl_precoding *precoding) {
    fl_scheme_end *end = d->end;
    const fl_layout *l = &precoding->layout;
    const double middle = (double)time + (fl_symbol_start(l, l->first_data) + fl_symbol_start(l, l->preamble)) / 2.0;
    if (d->extrapolates && end->scheme->extrapolate &&
        !fl_scheme_end_note(
            end, end->scheme->extrapolate(end->instance, middle, d->sounded_at, d->precoders, &end->failure)))
        return false;
    if (fl_precoding_give(precoding, d->precoders, &end->failure))
        return true;
    fl_error_prefix(&end->failure, "the scheme %.200s, for user %d", end->scheme->name, end->link.user);
    return fl_scheme_end_note(end, false);
}

fl_accepted fl_scheme_decoder_fill(fl_scheme_decoder *decoder, uint64_t time, bool holding, fl_precoding *precoding) {
    fl_accepted accepted = decoder->accepted;
    decoder->accepted.count = 0;
    accepted.given = true;
    accepted.in_use =
        holding && decoder->has_precoders && !decoder->end->failed && set_precoders(decoder, time, precoding);
    return accepted;
}

void fl_scheme_decoder_forget(fl_scheme_decoder *decoder) {
    decoder->extrapolates = false;
    decoder->accepted.count = 0;
    fl_scheme_end_forget(decoder->end);
}
