/* Estimates the carrier frequency offset (CFO) from the phase that the signal gains over a baseline, a known time.
 * A longer baseline is more exact but ambiguous by whole cycles, which the shorter ones before it settle. */
#pragma once

#include "common/base/basics.h"

typedef enum {
    FL_ACROSS_PREAMBLE, /* its two halves: reaches one subcarrier spacing either way */
    FL_ACROSS_SYMBOL,   /* from each data symbol's prefix to its end (van de Beek et al. 1997) */
    FL_ACROSS_GAP,      /* from the sounding to the next frame's pilots */
    FL_ACROSS_FRAME,    /* from sounding to sounding */
    FL_BASELINES
} fl_baseline;

/* Starts zeroed, but for the lengths. */
typedef struct {
    double length[FL_BASELINES]; /* in samples */
    fl_cd product[FL_BASELINES];
    double energy[FL_BASELINES], variance[FL_BASELINES];
    double offset, deviation; /* the estimate and its uncertainty, in cycles a sample */
} fl_cfo_estimator;

/* Updates the estimate. `product` sums later values times the conjugates of earlier ones, from which `removed` cycles a
 * sample had been taken out. `energy` sums the power of both, and `noise` is the variance of each. */
void fl_cfo_estimator_add(fl_cfo_estimator *carrier, fl_baseline baseline, fl_cd product, double energy, double noise,
                          double removed);

/* Whether the estimate is good enough to count the whole cycles across a baseline. */
bool fl_cfo_spans(const fl_cfo_estimator *carrier, fl_baseline baseline);
