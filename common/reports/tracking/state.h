/* What the transmitter knows from the tracking reports that reached it. The receiver works out the same from its own
 * reports and the sequence numbers of those that arrived.
 *
 * A report is made before the fate of the last few is known, and must be readable without them. So the probabilities of
 * its code depend only on integers from reports that were confirmed by then, and on the list of beams. A report names
 * the latest unconfirmed one that changed that list, and is refused if that one is missing. The filters may round
 * differently at the two ends, which changes no bit's meaning. */
#pragma once

#include "common/reports/tracking/basis.h"
#include "common/reports/tracking/kalman.h"

enum { FL_MOST_UNCONFIRMED = 32, FL_MOST_TRACKING_BITS = 4096 };

/* Doppler moments as they are sent:  p = 2^power,  s = 2^(-spread / 2),  v = shift s / 2. */
typedef struct {
    int power, spread, shift;
} fl_moment_indices;

enum { FL_MOST_POWER_INDEX = 64, FL_LEAST_SPREAD_INDEX = 2, FL_MOST_SPREAD_INDEX = 48, FL_MOST_STEP_INDEX = 128 };

fl_doppler_moments fl_moments_at(fl_moment_indices indices);
fl_moment_indices fl_moments_round(fl_doppler_moments moments);

/* The quantiser's step, 2^(index / 4). */
double fl_step_at(int index);

typedef struct {
    fl_beam_place place;
    fl_moment_indices indices, first_indices; /* only the first bear on the code, so a revision may be lost */
    double activity;                          /* the mean size of a part of its corrections, in confirmed reports */
    int confirmed;                            /* how many those are */
    double unconfirmed[FL_MOST_UNCONFIRMED];  /* the same for each later report, or -1 */
    fl_beam_filter filter;
} fl_tracked_beam;

/* What a report says besides its beams. */
typedef struct {
    uint16_t sequence;
    int step, horizon; /* the report describes the channel `horizon` frames after its sounding */
    uint32_t crc;      /* of its bytes, once it has been read */
} fl_report_scales;

/* Starts zeroed. */
typedef struct {
    bool started, broken; /* once broken, it takes only a report that starts afresh */
    fl_report_scales confirmed, unconfirmed[FL_MOST_UNCONFIRMED];
    int unconfirmed_count;
    uint64_t digest; /* of all confirmed reports. Each report carries one bit of it, which shows up a report that was
                        damaged and yet passed its check */
    uint16_t latest_change; /* the sequence number of the last report that added or removed a beam */
    int count;
    fl_tracked_beam beams[FL_MAX_BEAMS];
} fl_tracking_state;

void fl_tracking_copy(const fl_tracking_state *from, fl_tracking_state *to);

/* Makes the basis that of these beams. */
void fl_tracking_follow(const fl_tracking_state *state, fl_beam_basis *basis);

/* Counts the reports that lie `lag` or more before `sequence` as confirmed. */
void fl_tracking_confirm(fl_tracking_state *state, uint16_t sequence, int lag);

/* Changes of the list. There is room for an added beam. */
void fl_tracking_add(fl_tracking_state *state, fl_beam_place place, fl_moment_indices indices, int branches);
void fl_tracking_remove(fl_tracking_state *state, int index);
void fl_tracking_revise(fl_tracked_beam *beam, fl_moment_indices indices);
