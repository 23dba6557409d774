/* The tapped delay line between every pair of antennas, in the time domain, with its state carried along:
 *   y[r](n) = sum over transmit antennas t and taps i of g[r][t][i](n) (p[i] * x[t])(n)
 * where g is the fading gain, n counts samples, and convolving with the pulse p[i] delays by tap i's delay. */
#pragma once

#include "channel/fading/fading.h"
#include "channel/multipath/mix_first.h"
#include "channel/multipath/tile_convolver.h"
#include "common/dsp/oscillator.h"

typedef struct {
    int tx, rx, taps;
    int latency; /* FL_DELAY_LATENCY if any delay has a fraction, or 0 */
    fl_fading *fading;
    fl_pulse *pulses;
    fl_angle *pair_steps; /* [rx][tx]: each pair's own CFO, a sample; NULL if there are none */
    /* Fading block b ends at time b block_length + block_edge. The edge, 1 to the length, may be set before use. */
    uint64_t block_length, block_edge;

    /* At most one of these three is there. The taps that it leaves are summed directly. */
    fl_tile_convolver *tiles; /* all the taps of a large array on our own link */
    fl_mix_first *mix_first;  /* all the taps of a large array otherwise */
    fl_convolver *late;       /* the late ones of many taps */
    struct {
        int count, *taps;
        fl_cf *gains, *slopes; /* [rx][tx][count] */
        fl_split *inputs;      /* [tx][count] */
    } early;
    fl_delay_bank *delays;
    fl_split part;                 /* what one transmit antenna brings, while its pair's CFO is applied */
    uint64_t knot_spacing;         /* Doppler gains are exact at the knots and straight between */
    uint64_t span_start, span_end; /* over which `gains` and `slopes` hold */
    uint64_t retuned_at;           /* a knot of its own */
    fl_cf *gains, *next_gains, *slopes;
} fl_multipath;

/* `framed` promises that the input comes in our own frames, and so is always cut alike. Returns NULL and fills `error`
 * on failure. */
fl_multipath *fl_multipath_create(fl_arena *arena, const fl_scenario *scenario, int user, bool framed, fl_error *error);

/* Passes `count` samples, FL_TILE at most, that have just been put into `delays` and start at `time`. */
void fl_multipath_run(fl_multipath *multipath, uint64_t time, int count, const fl_split *out);

/* How many earlier input samples an output can depend on. */
int fl_multipath_memory(const fl_multipath *multipath);

/* Changes the Doppler frequency, in cycles a sample, from `time` on, which is that of the next sample. */
void fl_multipath_retune(fl_multipath *multipath, uint64_t time, double frequency);

/* For how many samples from `time` on the gains still depend on where they stood at the last retuning. */
static inline int fl_multipath_unsettled(const fl_multipath *multipath, uint64_t time) {
    const uint64_t settled =
        multipath->retuned_at + multipath->knot_spacing + (multipath->mix_first ? FL_DELAY_TAPS : 0);
    return multipath->retuned_at && settled > time ? (int)(settled - time) : 0;
}

static inline uint64_t fl_block_at(const fl_multipath *multipath, uint64_t time) {
    return (time + multipath->block_length - multipath->block_edge) / multipath->block_length;
}
