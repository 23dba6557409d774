/* The late taps of a profile that has many, by transforms: overlap-save in equal partitions, with the early taps left
 * to the caller's direct form (Gardner 1995). A late tap is at least a block late, so a block's output needs only
 * earlier input, and no latency is added. Blocks lie at fixed times, so it does not matter how the input is cut. */
#pragma once

#include "channel/multipath/delay_bank.h"

typedef struct {
    int tx, rx, taps;
    const fl_pulse *pulses;
    const fl_cf *gains, *slopes; /* [rx][tx][tap]; `slopes` may be NULL */
    bool may_mix_first;          /* without a convolver, the delays would be filtered at the receive antennas */
} fl_convolver_config;

typedef struct fl_convolver fl_convolver;

/* Multiply-adds for one sample, if the gains change every `span` samples. A block of 0 is the direct form. */
double fl_convolver_cost(const fl_convolver_config *config, int block, double span);

/* The block that makes the least work if the gains change every `span` samples, or 0 if the direct form is as good. */
int fl_convolver_choose_block(const fl_convolver_config *config, double span);

static inline bool fl_is_late(const fl_pulse *pulse, int block) {
    return block && pulse->delay >= block;
}

/* Borrows what `config` points to. Returns NULL and fills `error` on failure. */
fl_convolver *fl_convolver_create(fl_arena *arena, const fl_convolver_config *config, int block, fl_error *error);

/* How many earlier samples an output can depend on, its rounding included. */
int fl_convolver_memory(const fl_convolver *convolver);

/* Call when the gains or slopes have changed. */
void fl_convolver_update(fl_convolver *convolver);

/* Takes `count` samples of each transmit antenna from `time` on, and adds the late taps' part to each of `out`. Sample
 * i meets gains + (first + i) slopes. */
void fl_convolver_add(fl_convolver *convolver, const fl_split *in, uint64_t time, int first, int count,
                      const fl_split *out);
