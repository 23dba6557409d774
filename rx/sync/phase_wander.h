/* Tells phase noise from fading. Fading moves a sounding's amplitude as much as its phase, and phase noise moves the
 * phase alone. */
#pragma once

#include "common/base/basics.h"

/* Starts zeroed. */
typedef struct {
    double phase, gain;               /* the last step of each, in cycles and in nepers */
    double phases, gains, coherences; /* running sums, each weighed by the soundings' energy */
    double weights, count;
} fl_phase_wander;

/* `product` sums a sounding times the conjugate of the one before it, with the CFO taken out, and the energies are
 * theirs. Returns whether the phase wanders by more than fading explains. */
bool fl_phase_wander_add(fl_phase_wander *wander, fl_cd product, double later_energy, double earlier_energy);
