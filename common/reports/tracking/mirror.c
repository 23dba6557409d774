#include "common/reports/tracking/mirror.h"

#include <string.h>

enum { TRANSIT_MEMORY = 16 };

fl_mirror *fl_mirror_create(fl_arena *arena, const fl_beam_basis *basis, fl_error *error) {
    fl_mirror *mirror = fl_arena_object(arena, sizeof *mirror, error);
    if (mirror)
        mirror->basis = basis;
    return mirror;
}

void fl_mirror_forget(fl_mirror *mirror) {
    mirror->confirmed.started = false;
    mirror->count = 0;
}

static bool read_into(const fl_mirror *mirror, const fl_sent_report *report, fl_tracking_state *state) {
    return fl_tracking_read(state, mirror->basis, report->bytes, report->bits, report->sequence, report->made_at);
}

static void drop(fl_mirror *mirror, int count) {
    mirror->count -= count;
    memmove(mirror->sent, mirror->sent + count, (size_t)mirror->count * sizeof *mirror->sent);
}

void fl_mirror_arrived(fl_mirror *mirror, uint16_t sequence, double now) {
    fl_mirror *m = mirror;
    int index = 0;
    while (index < m->count && m->sent[index].sequence != sequence)
        index++;
    if (index == m->count) { /* one that we no longer have, so the transmitter's state is unknown */
        m->confirmed.started = false;
        m->longest_transit = m->count ? fmax(m->longest_transit, 2 * (now - m->sent[0].sent_at)) : m->longest_transit;
        m->transit = m->longest_transit;
        return;
    }
    const double transit = fmax(now - m->sent[index].sent_at, 0); /* the rate may have risen meanwhile */
    m->arrivals += m->arrivals < TRANSIT_MEMORY;
    m->transit += (transit - m->transit) / m->arrivals;
    m->longest_transit = fmax(transit, m->longest_transit + (transit - m->longest_transit) / (4 * TRANSIT_MEMORY));
    read_into(m, &m->sent[index], &m->confirmed);
    m->latest = sequence;
    drop(m, index + 1);
}

fl_opening fl_mirror_foresee(const fl_mirror *mirror, uint16_t sequence, double now, fl_tracking_state *state) {
    const fl_mirror *m = mirror;
    fl_tracking_copy(&m->confirmed, state);
    for (const fl_sent_report *report = m->sent; report < m->sent + m->count; report++)
        if (now <= report->sent_at + fmax(m->longest_transit, m->transit + 0.5))
            read_into(m, report, state);
    const int lag = m->count ? (uint16_t)(sequence - m->sent[0].sequence) + 1 : 1;
    const int since_change = (uint16_t)(sequence - state->latest_change);
    return (fl_opening){.afresh = !state->started || state->broken || lag >= FL_MOST_UNCONFIRMED,
                        .lag = lag,
                        .change_lag = since_change < lag ? since_change : 0};
}

void fl_mirror_add(fl_mirror *mirror, const fl_sent_report *report) {
    if (mirror->count == FL_MOST_UNCONFIRMED)
        drop(mirror, 1);
    mirror->sent[mirror->count++] = *report;
}
