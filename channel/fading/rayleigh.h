/* Rayleigh and Rice fading of a profile's paths, with the antennas' correlation. */
#pragma once

#include "common/propagation/model.h"

extern const fl_gain_source fl_rayleigh_source;

/* The highest frequency in the scenario's Doppler spectrum, as a multiple of the Doppler frequency. */
double fl_spectrum_reach(const fl_scenario *scenario);
