/* Each transmit antenna's signal at each tap's delay. */
#pragma once

#include "channel/multipath/fractional_delay.h"
#include "common/dsp/delay_line.h"

/* How a tap's delay is made: `length` filter taps, of which the first is `delay` whole samples late. */
typedef struct {
    int delay, length;
    float taps[FL_DELAY_TAPS];
} fl_pulse;

typedef struct fl_delay_bank fl_delay_bank;

/* Borrows `pulses`, whose lengths are 1 or FL_DELAY_TAPS, and rewrites their taps to those it really applies (see
 * channel/multipath/shared_tails.h). Returns NULL and fills `error` on failure. */
fl_delay_bank *fl_delay_bank_create(fl_arena *arena, int antennas, fl_pulse *pulses, int taps, fl_error *error);

/* How many earlier samples an output can depend on. */
int fl_delay_bank_memory(const fl_delay_bank *bank);

/* Where to write an antenna's next `count` samples, FL_TILE at most. */
fl_split fl_delay_bank_input(fl_delay_bank *bank, int antenna, int count);

/* Where those samples are. */
fl_split fl_delay_bank_latest(const fl_delay_bank *bank, int antenna, int count);

/* Delays the next piece of the `left` samples that every antenna has waiting, and returns its length. Points `delayed`,
 * laid out [antenna][tap], at the results, which last until the next call. */
int fl_delay_bank_run(fl_delay_bank *bank, int left, fl_split *delayed);
