/* The whole tapped delay line of a large array, by overlap-save transforms. The pulses cover H + 1 samples, so a
 * transform of N points makes N - H outputs:
 *   y[r] = IFFT(sum over transmit antennas t of R[r][t] FFT(x[t]))
 *   R[r][t] = sum over taps i of g[r][t][i] P[i]
 * P[i] is the response of tap i's pulse. Where the gains move along a line, y is made for both its ends and blended.
 *
 * The transforms start wherever a call starts, which adds no latency but lets the rounding depend on how the input is
 * cut. So this serves only our own link, whose frames are always cut alike. */
#pragma once

#include "channel/multipath/convolver.h"

typedef struct fl_tile_convolver fl_tile_convolver;

/* The N that makes the least work if the gains change every `span` samples, or 0 if another form is as good. */
int fl_tile_convolver_choose_size(const fl_convolver_config *config, double span);

/* Of `config` it reads only the sizes, the pulses and whether there are slopes. Returns NULL and fills `error` on
 * failure. */
fl_tile_convolver *fl_tile_convolver_create(fl_arena *arena, const fl_convolver_config *config, int size,
                                            fl_error *error);

/* How many earlier samples it reads. */
int fl_tile_convolver_memory(const fl_tile_convolver *convolver);

/* The count of samples, FL_TILE at most, that wastes the least of its transforms. */
int fl_tile_convolver_tile(const fl_tile_convolver *convolver);

/* Sets the gains, each [rx][tx][tap]. If the config had slopes, they reach `end_gains` after `length` samples. */
void fl_tile_convolver_update(fl_tile_convolver *convolver, const fl_cf *gains, const fl_cf *end_gains, int length);

/* Takes `count` samples of each of `in`, with their past before them, and writes each of `out`. The first sample lies
 * `first` samples along the gains' line. */
void fl_tile_convolver_run(fl_tile_convolver *convolver, const fl_split *in, int first, int count, const fl_split *out);
