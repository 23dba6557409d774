/* feedback.plan = auto: the groups, depth and period that are expected to keep the most of precoding's gain.
 *
 * The share that is kept is taken as a product of three: what the quantiser resolves, what a group's subcarriers have
 * in common, and what is left of the channel when the report is used. */
#pragma once

#include "common/reports/precoding.h"

/* Times are in frames. */
typedef struct {
    double delay_spread, doppler_spread; /* as in spread_estimator.h */
    double rate;                         /* bits a frame */
    double overhead;                     /* the bits of a report that are not the precoding's */
    double transit;                      /* from its last bit leaving to its use */
    double least_period, most_period;    /* the rate may force a longer one */
} fl_circumstances;

/* Replaces precoding->plan, unless it is about as good as any, and returns the period. */
double fl_plan_reports(fl_precoding *precoding, const fl_circumstances *circumstances);
