#include "common/reports/tracking/decoder.h"

#include "common/reports/tracking/format.h"

struct fl_tracking_decoder {
    fl_beam_basis *basis;
    fl_cf *coefficients;
    fl_tracking_state state;
};

fl_tracking_decoder *fl_tracking_decoder_create(fl_arena *arena, const fl_response_shape *shape, fl_error *error) {
    fl_tracking_decoder *d = fl_arena_object(arena, sizeof *d, error);
    if (!d)
        return NULL;
    d->basis = fl_beam_basis_create(arena, shape, error);
    d->coefficients = FL_NEW(arena, fl_cf, FL_MAX_BEAMS * shape->branches);
    return fl_arena_ok(arena, error) ? d : NULL;
}

void fl_tracking_decoder_forget(fl_tracking_decoder *decoder) {
    decoder->state.started = false;
}

bool fl_tracking_decode(fl_tracking_decoder *decoder, const uint8_t *bytes, size_t bits, uint16_t sequence,
                        double made_at) {
    if (!fl_tracking_read(&decoder->state, decoder->basis, bytes, bits, sequence, made_at))
        return false;
    fl_tracking_follow(&decoder->state, decoder->basis);
    return true;
}

bool fl_tracking_extrapolate(fl_tracking_decoder *decoder, double time, fl_cf *response) {
    const int branches = decoder->basis->shape.branches, count = decoder->state.count;
    double most = 0;
    for (int k = 0; k < count; k++)
        fl_beam_filter_predict(&decoder->state.beams[k].filter, time, &decoder->coefficients[k * branches]);
    for (int i = 0; i < count * branches; i++) {
        const double power = fl_power(decoder->coefficients[i]);
        if (!isfinite(power))
            return false;
        most = fmax(most, power);
    }
    if (most < 1e-60)
        return false;
    fl_beam_basis_expand(decoder->basis, decoder->coefficients, branches, (float)(1 / sqrt(most)), 0, response);
    return true;
}
