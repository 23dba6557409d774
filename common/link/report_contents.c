#include "common/link/report_contents.h"

#include "common/link/report.h"

enum { MCS_BITS = 4, NUMBER_BITS = 13, COUNT_BITS = 12 };
_Static_assert(FL_PACKET_NUMBERS == 1 << NUMBER_BITS && FL_MOST_UNSETTLED == (1 << COUNT_BITS) - 1,
               "any count is valid");
_Static_assert(FL_MOST_ACKNOWLEDGEMENT_BITS == NUMBER_BITS + 2 * COUNT_BITS + FL_MOST_UNSETTLED, "the fields add up");

static int rank_bits(const fl_downlink *d) {
    return d->adapts == FL_ADAPTS_RANK ? fl_index_width(d->of[0]->streams) : 0;
}

static int snr_bits(const fl_downlink *d) {
    return fl_downlink_needs_snr(d) ? FL_SNR_BITS : 0;
}

fl_contents *fl_contents_create(fl_arena *arena, const fl_scenario *scenario, fl_downlink *downlink, int user,
                                fl_error *error) {
    fl_contents *c = fl_arena_object(arena, sizeof *c, error);
    if (!c)
        return NULL;
    *c = (fl_contents){.downlink = downlink,
                       .user = user,
                       .acknowledges = scenario->link.payload == FL_PAYLOAD_FILE,
                       .mode = fl_downlink_safest(downlink)};
    const int highest_rank = downlink->adapts ? downlink->of[user]->streams : 0;
    for (int rank = c->mode.rank; rank <= highest_rank; rank++)
        c->most_precoding_bits = FL_MAX(c->most_precoding_bits, fl_downlink_at(downlink, user, rank)->report_bits);
    c->most_bits = c->most_precoding_bits + (downlink->adapts ? (size_t)rank_bits(downlink) + MCS_BITS : 0) +
                   (size_t)snr_bits(downlink) + (c->acknowledges ? FL_MOST_ACKNOWLEDGEMENT_BITS : 0);
    c->precoding = FL_NEW(arena, uint8_t, fl_bytes_for(c->most_precoding_bits));
    return fl_arena_ok(arena, error) ? c : NULL;
}

size_t fl_contents_write(const fl_contents *contents, uint8_t *payload) {
    const fl_acknowledgement *a = &contents->acknowledgement;
    size_t position = 0;
    if (contents->downlink->adapts) {
        fl_bits_put(payload, &position, (uint32_t)contents->mode.rank - 1, rank_bits(contents->downlink));
        fl_bits_put(payload, &position, (uint32_t)contents->mode.mcs, MCS_BITS);
    }
    fl_bits_put(payload, &position, (uint32_t)contents->mode.snr, snr_bits(contents->downlink));
    if (contents->acknowledges) {
        fl_bits_put(payload, &position, a->first, NUMBER_BITS);
        fl_bits_put(payload, &position, (uint32_t)a->good, COUNT_BITS);
        fl_bits_put(payload, &position, (uint32_t)a->listed, COUNT_BITS);
        for (int i = 0; i < a->listed; i++)
            fl_bits_put(payload, &position, a->arrived[i], 1);
    }
    fl_bits_copy(payload, &position, contents->precoding, 0, contents->precoding_bits);
    return position;
}

bool fl_contents_read(fl_contents *contents, const uint8_t *payload, size_t *bits) {
    fl_contents *c = contents;
    fl_acknowledgement *a = &c->acknowledgement;
    size_t position = 0, copied = 0;
    if (c->downlink->adapts) {
        c->mode.rank =
            fl_downlink_safest(c->downlink).rank + (int)fl_bits_take(payload, &position, rank_bits(c->downlink));
        c->mode.mcs = (int)fl_bits_take(payload, &position, MCS_BITS);
    }
    c->mode.snr = (int)fl_bits_take(payload, &position, snr_bits(c->downlink));
    if (!fl_downlink_has_mode(c->downlink, c->mode))
        return false;
    if (c->acknowledges) {
        a->first = fl_bits_take(payload, &position, NUMBER_BITS);
        a->good = (int)fl_bits_take(payload, &position, COUNT_BITS);
        a->listed = (int)fl_bits_take(payload, &position, COUNT_BITS);
        for (int i = 0; i < a->listed; i++)
            a->arrived[i] = fl_bits_take(payload, &position, 1);
    }
    const fl_precoding *precoding = fl_downlink_at(c->downlink, c->user, c->mode.rank);
    if (precoding->scheme) {
        if (*bits < position || *bits - position > precoding->report_bits)
            return false;
        c->precoding_bits = *bits - position;
        memset(c->precoding, 0, fl_bytes_for(c->precoding_bits));
        fl_bits_copy(c->precoding, &copied, payload, position, c->precoding_bits);
        return true;
    }
    memset(c->precoding, 0, fl_bytes_for(c->most_precoding_bits));
    fl_bits_copy(c->precoding, &copied, payload, position, precoding->report_bits);
    c->precoding_bits = fl_precoding_length(precoding, c->precoding);
    *bits = position + c->precoding_bits;
    return true;
}
