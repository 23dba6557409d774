#include "channel/precoder_probe.h"

#include "common/ofdm/modem.h"
#include "common/ofdm/training.h"
#include "common/precoding/eigensolver.h"
#include "common/precoding/groups.h"

struct fl_precoder_probe {
    fl_modem modem;
    int first, subcarriers, column; /* this user's band, and its first column */
    fl_matrices pilots, inverse, precoders;
    fl_cf *joined;
    fl_eigensolver *solver;
};

fl_precoder_probe *fl_precoder_probe_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_error *error) {
    const fl_layout l = fl_layout_of(scenario);
    const bool split = scenario->link.multiuser == FL_USERS_SPLIT;
    const fl_groups bands = {.count = scenario->link.users, .used = l.used};
    const int first = split ? fl_group_start(bands, user) : 0, end = split ? fl_group_start(bands, user + 1) : l.used;
    fl_precoder_probe *p = fl_arena_object(arena, sizeof *p, error);
    if (!p)
        return NULL;
    *p = (fl_precoder_probe){.modem = fl_modem_create(arena, &l, FL_FFT_FORWARD),
                             .first = first,
                             .subcarriers = end - first,
                             .column = split ? 0 : user * fl_streams(scenario),
                             .pilots = fl_matrices_create(arena, l.tx, l.streams, l.used),
                             .inverse = fl_training_inverse(arena, l.streams, l.used, 1),
                             .precoders = fl_matrices_create(arena, l.tx, l.streams, l.used),
                             .joined = FL_NEW(arena, fl_cf, l.streams * l.tx * l.used),
                             .solver = fl_eigensolver_create(arena, l.tx, error)};
    return fl_arena_ok(arena, error) ? p : NULL;
}

/* The antennas send F T, where T is the pilots' known matrix. */
const fl_cf *fl_precoder_probe_read(fl_precoder_probe *probe, const fl_frame *sent) {
    const fl_precoder_probe *p = probe;
    const fl_layout *l = &p->modem.layout;
    for (int symbol = 0; symbol < l->streams; symbol++)
        fl_demodulate(&p->modem, sent->samples, sent->count, (fl_window){.start = fl_body_start(l, symbol)},
                      fl_columns(p->pilots, symbol, 1));
    fl_dsp()->multiply(p->pilots, p->inverse, p->precoders);
    for (int s = 0; s < l->streams; s++)
        for (int t = 0; t < l->tx; t++)
            fl_dsp()->join(fl_planes(p->precoders, t, s), l->used, 1, &p->joined[(s * l->tx + t) * l->used]);
    return p->joined;
}

double fl_precoder_probe_sgcs(fl_precoder_probe *probe, const fl_cf *response, int subbands) {
    const fl_precoder_probe *p = probe;
    const fl_layout *l = &p->modem.layout;
    const fl_groups groups = {FL_MIN(subbands, p->subcarriers), p->subcarriers, true};
    double sum = 0;
    for (int g = 0; g < groups.count; g++) {
        const int start = fl_group_start(groups, g), width = fl_group_start(groups, g + 1) - start;
        fl_cf strongest[FL_MAX_TX_ANTENNAS];
        for (int r = 0; r < l->rx; r++)
            fl_eigensolver_add(p->solver, &response[r * l->used + p->first + start], width, l->rx * l->used);
        fl_eigensolver_solve(p->solver, 1, strongest);
        fl_cd overlap = 0;
        double power = 0;
        for (int t = 0; t < l->tx; t++) {
            const fl_cd w = fl_get(p->precoders, t, p->column, p->first + fl_group_centre(groups, g));
            overlap += conj(strongest[t]) * w;
            power += fl_power(w);
        }
        sum += power > 0 ? fmin(fl_power(overlap) / power, 1) : 0;
    }
    return sum / groups.count;
}
