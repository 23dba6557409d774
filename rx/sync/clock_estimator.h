/* Estimates the sampling clock's offset: the share by which the receiver's samples outnumber the transmitter's. */
#pragma once

#include "rx/sync/kalman.h"
#include "rx/sync/phase_fit.h"

/* The estimate before any measurement. */
fl_kalman fl_clock_prior(void);

/* `fit` compares a channel estimate with one from `lag` samples earlier, both demodulated with the present estimate.
 * `noise` is the variance of each entry of their difference. */
void fl_clock_update(fl_kalman *clock, const fl_phase_fit *fit, double lag, double noise);
