#include "common/reports/downlink.h"

#include <string.h>

#include "common/dsp/kernels.h"
#include "common/reports/scheme.h"

/* Keeps block diagonalisation defined when two users report overlapping subspaces. */
#define REGULARISATION 1e-6F

bool fl_estimates_precoders(const fl_scenario *scenario) {
    return fl_follows_fading(scenario) && (scenario->receiver.precoders == FL_PRECODERS_PILOTS ||
                                           (fl_scheme_of(scenario) && scenario->receiver.csi == FL_CSI_ESTIMATED));
}

/* With one user, no link adaptation and no tracking pilots, the downlink is a view of that user's precoding. */
static bool is_plain(const fl_downlink *d) {
    return d->users == 1 && !d->adapts && !d->of[0]->layout.tracking_pilots;
}

static bool create_user(fl_downlink *d, fl_arena *arena, const fl_scenario *scenario, int user, bool chooses,
                        fl_error *error) {
    d->of[user] = fl_precoding_create(arena, scenario, user, chooses, error);
    if (!d->of[user])
        return false;
    d->modes[user] = fl_downlink_safest(d);
    if (d->adapts != FL_ADAPTS_RANK)
        return true;
    fl_scenario fewer = *scenario;
    for (int rank = 1; rank < d->of[user]->streams; rank++) {
        fewer.link.streams = rank;
        d->lower[user][rank - 1] = fl_precoding_create(arena, &fewer, user, chooses, error);
        if (!d->lower[user][rank - 1])
            return false;
    }
    return true;
}

fl_downlink *fl_downlink_create(fl_arena *arena, const fl_scenario *scenario, int receiver, fl_error *error) {
    fl_downlink *d = fl_arena_object(arena, sizeof *d, error);
    if (!d)
        return NULL;
    const fl_layout l = fl_layout_of(scenario);
    *d = (fl_downlink){.users = scenario->link.users,
                       .multiuser = scenario->link.multiuser,
                       .rotates = scenario->precoder.break_ties,
                       .adapts = (fl_link_adaptation)scenario->link.adapt};
    int user = 0;
    do {
        if (!create_user(d, arena, scenario, user, user == receiver, error))
            return NULL;
    } while (++user < d->users);
    d->precoders = d->of[0]->precoders;
    d->feedback = d->of[0]->feedback;
    d->bits[0] = d->of[0]->bits;
    if (is_plain(d))
        return d;
    d->precoders = fl_matrices_create(arena, l.tx, l.streams, l.used);
    d->inverse = fl_matrices_create(arena, l.streams, l.tx, l.used);
    if (d->feedback.data)
        d->feedback = fl_matrices_create(arena, l.streams, l.streams, l.used);
    for (int u = 0; u < d->users; u++)
        d->bits[u] = FL_NEW(arena, uint8_t, d->of[u]->streams * d->precoders.stride);
    if (!fl_arena_ok(arena, error))
        return NULL;
    fl_downlink_update(d);
    return d;
}

fl_mode fl_downlink_safest(const fl_downlink *downlink) {
    return (fl_mode){.rank = downlink->adapts == FL_ADAPTS_RANK ? 1 : downlink->adapts ? downlink->of[0]->streams : 0};
}

bool fl_downlink_has_mode(const fl_downlink *downlink, fl_mode mode) {
    if (mode.snr < 0 || mode.snr >= (fl_downlink_needs_snr(downlink) ? 1 << FL_SNR_BITS : 1))
        return false;
    if (!downlink->adapts)
        return mode.rank == 0 && mode.mcs == 0;
    return mode.rank >= fl_downlink_safest(downlink).rank && mode.rank <= downlink->of[0]->streams && mode.mcs >= 0 &&
           mode.mcs < FL_MCS_COUNT;
}

fl_precoding *fl_downlink_at(fl_downlink *downlink, int user, int rank) {
    return rank && rank < downlink->of[user]->streams ? downlink->lower[user][rank - 1] : downlink->of[user];
}

bool fl_downlink_use(fl_downlink *downlink, int user, fl_mode mode, const uint8_t *payload) {
    const fl_mode was = downlink->modes[user];
    if (downlink->adapts == FL_ADAPTS_RANK)
        for (int rank = 1; rank <= downlink->of[user]->streams; rank++)
            if (rank != mode.rank)
                fl_precoding_use(fl_downlink_at(downlink, user, rank), NULL);
    downlink->modes[user] = mode;
    return fl_precoding_use(fl_downlink_at(downlink, user, mode.rank), payload) || was.rank != mode.rank ||
           was.mcs != mode.mcs || was.snr != mode.snr;
}

/* The columns of a user's present rank. Any others of its own are zero. */
static fl_matrices columns_of(fl_downlink *d, int user) {
    return fl_columns(d->precoders, fl_first_column(d, user), fl_downlink_at(d, user, d->modes[user].rank)->streams);
}

static void scale(fl_matrices m, float factor) {
    fl_dsp()->blend(factor, m, 0, m, m);
}

/* Replaces F = [F_1 .. F_users], tx by all the streams, by F (F^H F + regularisation I)^-1, at any scale of each
 * column. */
static void invert(fl_downlink *d, float regularisation) {
    fl_dsp()->equalise(d->precoders, regularisation, d->inverse);
    fl_adjoint(d->inverse, d->precoders);
}

/* Block diagonalisation (Spencer, Swindlehurst and Haardt 2004) from the reported subspaces. User u's columns W_u of
 * F (F^H F)^-1 are orthogonal to every other user's F. Its precoder is the polar factor of W_u, which has the same span
 * and orthonormal columns. The users share the power equally, and so do each user's streams. */
static void block_diagonalise(fl_downlink *d) {
    invert(d, REGULARISATION);
    for (int u = 0; u < d->users; u++) {
        const fl_matrices own = columns_of(d, u);
        fl_dsp()->polar(own);
        scale(own, 1 / sqrtf((float)(d->users * own.columns)));
    }
}

/* Regularised zero forcing (RZF; Peel, Hochwald and Swindlehurst 2005). Each of the K streams is taken to have the
 * channel g = sqrt(SNR) f, with f its reported column of length 1 and the SNR that its user reported.
 *   G = [g_1 .. g_K],  W = G (G^H G + K I)^-1
 * That tends to zero forcing at high SNR, and to each user's own beam at low SNR. Each column of W is then scaled, so
 * that the users share the power equally, and so do each user's streams. */
static void force_to_zero(fl_downlink *d) {
    int streams = 0;
    for (int u = 0; u < d->users; u++) {
        const fl_matrices own = columns_of(d, u); /* of length 1 / sqrt(rank) */
        scale(own, (float)sqrt(own.columns * fl_from_db(FL_LEAST_SNR_DB + FL_SNR_STEP_DB * d->modes[u].snr)));
        streams += own.columns;
    }
    invert(d, (float)streams);
    for (int u = 0; u < d->users; u++) {
        const fl_matrices own = columns_of(d, u);
        for (int s = 0; s < own.columns; s++)
            fl_dsp()->polar(fl_columns(own, s, 1));
        scale(own, 1 / sqrtf((float)(d->users * own.columns)));
    }
}

/* Two users with one codeword would add into an ambiguous constellation. With user u rotated by u / (6 users) of a
 * cycle, no two sums of QAM symbols coincide. */
static void superpose(fl_downlink *d) {
    const int n = d->of[0]->streams;
    for (int u = 0; u < d->users; u++) {
        const fl_cf factor = (fl_cf)(fl_phasor(d->rotates ? u / (6.0 * d->users) : 0) / sqrt(d->users));
        for (int c = u * n; c < (u + 1) * n; c++)
            for (int t = 0; t < d->precoders.rows; t++)
                for (int k = 0; k < d->precoders.count; k++)
                    fl_put(d->precoders, t, c, k, factor * fl_get(d->precoders, t, c, k));
    }
}

static void place_user(fl_downlink *d, int user) {
    const fl_precoding *p = fl_downlink_at(d, user, d->modes[user].rank);
    const size_t lanes = (size_t)p->groups.used;
    fl_copy_lanes(p->precoders, 0, fl_columns(d->precoders, fl_first_column(d, user), p->streams), p->first,
                  p->groups.used);
    if (d->feedback.data)
        fl_copy_lanes(p->feedback, 0, d->feedback, p->first, p->groups.used);
    for (int s = 0; s < d->of[user]->streams; s++) {
        uint8_t *bits = &d->bits[user][s * d->precoders.stride + p->first];
        if (d->adapts)
            memset(bits, s < p->streams ? fl_mcs_at(d->modes[user].mcs).bits : 0, lanes);
        else
            memcpy(bits, &p->bits[s * p->precoders.stride], lanes);
        for (int pilot = 0; pilot < p->layout.tracking_pilots; pilot++) /* these carry no data */
            d->bits[user][s * d->precoders.stride + fl_tracking_subcarrier(&p->layout, pilot)] = 0;
    }
}

void fl_downlink_update(fl_downlink *downlink) {
    fl_downlink *d = downlink;
    if (is_plain(d))
        return;
    if (d->adapts == FL_ADAPTS_RANK)
        fl_clear(d->precoders);
    for (int u = 0; u < d->users; u++)
        place_user(d, u);
    if (d->users == 1)
        return;
    if (d->multiuser == FL_USERS_BLOCK_DIAGONAL)
        block_diagonalise(d);
    else if (d->multiuser == FL_USERS_RZF)
        force_to_zero(d);
    else if (d->multiuser == FL_USERS_SUPERPOSED)
        superpose(d);
}
