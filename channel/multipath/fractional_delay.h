/* Filters that read a signal between its samples. */
#pragma once

#include "common/base/arena.h"
#include "common/propagation/profile.h"

enum { FL_DELAY_LATENCY = FL_DELAY_TAPS / 2 - 1 };

/* Delays by FL_DELAY_LATENCY + `fraction` samples, for a fraction from 0 to 1. The gain is flat over the whole band;
 * the delay holds over the middle 80 %, and beyond that the phase bends to where a real filter's must end. */
bool fl_delay_design(double fraction, float taps[FL_DELAY_TAPS], fl_error *error);
