/* How many streams and bits a subcarrier carries. */
#pragma once

#include "common/scenario/scenario.h"

/* One user's streams. */
int fl_streams(const fl_scenario *scenario);

/* The data bits, of all users, that share the energy of one subcarrier in one symbol. */
double fl_bits_per_subcarrier(const fl_scenario *scenario);
