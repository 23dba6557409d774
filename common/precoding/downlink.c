#include "common/precoding/downlink.h"

#include <string.h>

#include "common/dsp/kernels.h"

/* Keeps block diagonalisation defined when two users report overlapping subspaces. */
#define LOAD 1e-6F

bool fl_downlink_init(fl_downlink *downlink, fl_arena *arena, const fl_scenario *scenario, int receiver,
                      fl_error *error) {
    fl_downlink *d = downlink;
    const fl_layout l = fl_layout_of(scenario);
    *d = (fl_downlink){
        .users = scenario->link.users, .multiuser = scenario->link.multiuser, .rotates = scenario->precoder.break_ties};
    for (int u = 0; u < d->users; u++)
        if (!fl_precoding_init(&d->of[u], arena, scenario, u, u == receiver, error))
            return false;
    d->precoders = d->of[0].precoders;
    d->feedback = d->of[0].feedback;
    d->bits[0] = d->of[0].bits;
    if (d->users == 1)
        return true;
    d->precoders = fl_matrices_create(arena, l.tx, l.streams, l.used);
    d->inverse = fl_matrices_create(arena, l.streams, l.tx, l.used);
    if (d->feedback.data)
        d->feedback = fl_matrices_create(arena, l.streams, l.streams, l.used);
    for (int u = 0; u < d->users; u++)
        d->bits[u] = FL_NEW(arena, uint8_t, d->of[u].streams * d->precoders.stride);
    if (!fl_arena_ok(arena, error))
        return false;
    fl_downlink_update(d);
    return true;
}

/* A user's columns of the pseudo-inverse's adjoint are orthogonal to every other user's report. */
static void null_the_others(fl_downlink *d) {
    const fl_kernels *dsp = fl_dsp();
    const int n = d->of[0].streams;
    dsp->equalise(d->precoders, LOAD, d->inverse);
    fl_adjoint(d->inverse, d->precoders);
    for (int u = 0; u < d->users; u++)
        dsp->polar(fl_columns(d->precoders, u * n, n));
    dsp->blend(1 / sqrtf((float)d->precoders.columns), d->precoders, 0, d->precoders, d->precoders);
}

/* Two users with one codeword would add into an ambiguous constellation. Turned by sixths of a turn over the number of
 * users, no two sums of QAM symbols coincide. */
static void superpose(fl_downlink *d) {
    const int n = d->of[0].streams;
    for (int u = 0; u < d->users; u++) {
        const fl_cf factor = (fl_cf)(fl_phasor(d->rotates ? u / (6.0 * d->users) : 0) / sqrt(d->users));
        for (int c = u * n; c < (u + 1) * n; c++)
            for (int t = 0; t < d->precoders.rows; t++)
                for (int k = 0; k < d->precoders.count; k++)
                    fl_put(d->precoders, t, c, k, factor * fl_get(d->precoders, t, c, k));
    }
}

void fl_downlink_update(fl_downlink *downlink) {
    fl_downlink *d = downlink;
    if (d->users == 1)
        return;
    for (int u = 0; u < d->users; u++) {
        const fl_precoding *p = &d->of[u];
        fl_copy_lanes(p->precoders, 0, fl_columns(d->precoders, fl_first_column(d, u), p->streams), p->first,
                      p->groups.used);
        if (d->feedback.data)
            fl_copy_lanes(p->feedback, 0, d->feedback, p->first, p->groups.used);
        for (int s = 0; s < p->streams; s++)
            memcpy(&d->bits[u][s * d->precoders.stride + p->first], &p->bits[s * p->precoders.stride],
                   (size_t)p->groups.used);
    }
    if (d->multiuser == FL_USERS_BLOCK_DIAGONAL)
        null_the_others(d);
    else if (d->multiuser == FL_USERS_SUPERPOSED)
        superpose(d);
}
