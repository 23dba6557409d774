/* The bits of a tracking report, in one arithmetic code. Each step codes its fields and applies them to the state, so
 * the receiver that writes a report and the transmitter that reads it pass through the same states. In order:
 *   opening       whether it starts afresh; else which reports are confirmed, which change it needs, and a parity bit
 *   changes       beams that are removed, revised or added
 *   corrections   the step, the horizon, and for each beam and branch the two parts of what the filter got wrong */
#pragma once

#include "common/coding/arithmetic.h"
#include "common/reports/tracking/state.h"

typedef struct {
    bool afresh;
    int lag;        /* reports this far back, or further, are confirmed */
    int change_lag; /* how far back the latest unconfirmed change is, or 0 */
} fl_opening;

typedef enum { FL_NO_MORE_CHANGES, FL_BEAM_ADDED, FL_BEAM_REVISED, FL_BEAM_REMOVED } fl_beam_change_kind;

typedef struct {
    fl_beam_change_kind kind;
    int index; /* of a beam that is revised or removed */
    fl_beam_place place;
    fl_moment_indices indices;
} fl_beam_change;

enum { FL_MOST_BEAM_CHANGES = 32, FL_MOST_HORIZON = 1 << 20 };

/* One report as it is being coded. */
typedef struct {
    fl_arithmetic coder;
    fl_tracking_state *state;
    const fl_beam_basis *basis; /* for its sizes */
    uint16_t sequence;
    double time; /* of the sounding, in frames */
    int changes; /* so far */
} fl_tracking_report;

/* False if the report does not fit the state, which is then as it was, or marked as broken. */
bool fl_code_opening(fl_tracking_report *report, fl_opening opening);

/* Call until it returns false, which it does for FL_NO_MORE_CHANGES. */
bool fl_code_beam_change(fl_tracking_report *report, fl_beam_change change);

/* `targets` are the coefficients that a writer wants the filters to have at the horizon. A reader gives NULL. */
void fl_code_corrections(fl_tracking_report *report, int step, int horizon, const fl_cf *targets);

/* The bits that those would take. Changes nothing but the filters' time. */
double fl_corrections_cost(const fl_tracking_report *report, int step, int horizon, const fl_cf *targets);

/* All three steps for a reader. Any bits are safe. */
bool fl_tracking_read(fl_tracking_state *state, const fl_beam_basis *basis, const uint8_t *bytes, size_t bits,
                      uint16_t sequence, double time);
