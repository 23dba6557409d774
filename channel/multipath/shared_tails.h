/* Fractional delays differ mostly in their two middle taps. Their tails are close to sums of a few even and odd shapes,
 * so many delays of one signal can share the filters for those shapes. */
#pragma once

#include "channel/multipath/delay_bank.h"

/* No filter's response moves by more than this at any frequency: -80 dB. */
#define FL_TAILS_ERROR 1e-4

/* Fits the fewest shapes that stay within FL_TAILS_ERROR to `count` pulses, and rewrites their taps to what the shapes
 * then make. `tails->weights` has room for `count` rows. False, with the pulses untouched, if filtering each on its own
 * is less work. */
bool fl_tails_fit(fl_pulse *const *pulses, int count, fl_shared_tails *tails);
