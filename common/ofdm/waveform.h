/* The waveforms. All but OFDM send blocks of symbols straight in time, with a prefix or padding that may be shorter
 * than the channel (Jin and Xia). Their training is still OFDM, with a prefix long enough for the channel. */
#pragma once

#include "common/base/arena.h"
#include "common/dsp/matrices.h"
#include "common/ofdm/layout.h"
#include "common/scenario/choices.h"

typedef struct {
    const char *name;
    bool blocks;
    bool padded;  /* zeros follow the block, in place of a prefix before it */
    bool aligned; /* it leaves room for the last block's interference */
} fl_waveform;

/* By row of the table. */
const fl_waveform *fl_waveform_at(int row);

/* How many symbols a block can hold for a zero-forcing receiver (Jin and Xia, theorems 1 and 2). `overhang` is the
 * channel's order less the prefix. */
int fl_block_capacity(int tx, int rx, int length, int overhang);

/* The channel-independent precoder: each symbol is one sample of one antenna. */
typedef struct {
    fl_layout layout;
    int symbols;
    int *antennas, *instants; /* for each symbol; instants count from the end of the prefix */
} fl_block_plan;

/* Check the arena before use. */
fl_block_plan fl_block_plan_create(fl_arena *arena, const fl_scenario *scenario);

/* `symbols` is one row, with a column for each block and a lane for each symbol. Leaves the silent samples as they are.
 */
void fl_block_write(const fl_block_plan *plan, fl_matrices symbols, fl_cf *frame);
