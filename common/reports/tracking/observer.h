/* What the receiver learns of each beam from its own soundings, before any quantisation: its Doppler moments, and its
 * coefficients at a time to come. It keeps evenly spaced soundings, as far apart as the Doppler spread allows. Time is
 * in frames. */
#pragma once

#include "common/reports/tracking/basis.h"
#include "common/reports/tracking/kalman.h"

typedef struct fl_beam_observer fl_beam_observer;

/* Borrows `basis`, whose beams may change between calls. Returns NULL and fills `error` on failure. */
fl_beam_observer *fl_beam_observer_create(fl_arena *arena, const fl_beam_basis *basis, fl_error *error);

void fl_beam_observer_forget(fl_beam_observer *observer);

/* Call with every frame's response. It keeps several for each `period` between reports. Returns how many it has. */
int fl_beam_observer_add(fl_beam_observer *observer, const fl_cf *response, double now, double period);

/* Call after the basis has changed, before the next two. */
void fl_beam_observer_update(fl_beam_observer *observer);

fl_doppler_moments fl_beam_observer_moments(const fl_beam_observer *observer, int beam);

/* Writes every beam's coefficients. Returns the expected share of error in them. */
double fl_beam_observer_predict(fl_beam_observer *observer, double time, fl_cf *coefficients);

/* Copies up to `most` of the kept responses, evenly spaced from the newest back. Returns how many. */
int fl_beam_observer_recall(const fl_beam_observer *observer, int most, fl_cf *responses);
