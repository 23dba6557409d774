/* Settings that stand for others: a standard's numerology, and a speed with its carrier frequency. */
#pragma once

#include "common/scenario/scenario.h"

typedef struct {
    const char *name;
    double sample_rate_hz;
    int fft_size, used_subcarriers, cp_length;
} fl_numerology;

/* By the row that ofdm.numerology holds. Row 0 is none. */
const fl_numerology *fl_numerology_at(int row);

/* Gives the numerology's values to whichever of the four settings are not given. They then count as given, at the
 * place of ofdm.numerology. fl_scenario_resolve does this first; doing it again changes nothing. */
void fl_fill_numerology(fl_scenario *scenario);

/* Sets channel.doppler_hz from channel.speed_kmh, if that is given. Where both are given, one on the command line
 * overrides one in the file. */
bool fl_fill_doppler(fl_scenario *scenario, fl_error *error);
