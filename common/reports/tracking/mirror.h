/* The receiver's copy of the transmitter's state. It reads its own reports as the transmitter does, once it is told
 * that they arrived, and so knows exactly what a lost one left out. Time is in frames. */
#pragma once

#include "common/reports/tracking/format.h"

typedef struct {
    uint16_t sequence;
    double made_at, sent_at;
    size_t bits;
    uint8_t bytes[FL_MOST_TRACKING_BITS / 8];
} fl_sent_report;

typedef struct {
    const fl_beam_basis *basis;
    fl_tracking_state confirmed;
    uint16_t latest; /* the sequence number of the last report that arrived */
    int count;
    fl_sent_report sent[FL_MOST_UNCONFIRMED]; /* since that one, the oldest first */
    double transit, longest_transit; /* from a report's last bit to the news of it: a mean, and a fading maximum */
    int arrivals;
} fl_mirror;

/* Borrows `basis` for its sizes. Returns NULL and fills `error` on failure. */
fl_mirror *fl_mirror_create(fl_arena *arena, const fl_beam_basis *basis, fl_error *error);

void fl_mirror_forget(fl_mirror *mirror);

/* As fl_tracking_encoder_arrived. */
void fl_mirror_arrived(fl_mirror *mirror, uint16_t sequence, double now);

/* Writes the state that a report made now is expected to meet, and returns that report's opening. A report that is
 * overdue is taken as lost. */
fl_opening fl_mirror_foresee(const fl_mirror *mirror, uint16_t sequence, double now, fl_tracking_state *state);

void fl_mirror_add(fl_mirror *mirror, const fl_sent_report *report);
