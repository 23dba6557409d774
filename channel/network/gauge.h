/* What a listener gets, measured for the dashboard: the level of the signal, and the spectrum with the noise. */
#pragma once

#include "channel/network/power_meter.h"
#include "common/dsp/matrices.h"

enum { FL_SPECTRUM_BINS = 128 };

typedef struct fl_gauge fl_gauge;

/* Returns NULL and fills `error` on failure. */
fl_gauge *fl_gauge_create(fl_arena *arena, int antennas, fl_error *error);

/* Takes each antenna's signal before the noise. Has the form of fl_channel's `watch`. */
void fl_gauge_take_signal(void *gauge, const fl_split *signal, int count);

/* Takes the finished samples, with antennas `stride` apart, and looks at a few of them. */
void fl_gauge_take_output(fl_gauge *gauge, const fl_cf *samples, int stride, int count);

/* Each covers what was taken since it was last called. The first is the power of the bursts at one antenna. The second
 * writes the power density from the lowest frequency up, scaled so that white noise reads as its variance; it returns
 * false, and writes nothing, if no samples were seen. */
double fl_gauge_read_level(fl_gauge *gauge);
bool fl_gauge_read_spectrum(fl_gauge *gauge, float density[FL_SPECTRUM_BINS]);
