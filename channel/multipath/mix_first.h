/* The tapped delay line of a large array. A fractional delay costs as much as ten antenna pairs, so it is applied on
 * the side that has fewer antennas, after the sum over the transmit antennas:
 *   z[r][i](n) = sum over t of g[r][t][i](n + latency) x[t](n - d[i])
 *   y[r] = sum over taps i of f[i] * z[r][i]
 * Tap i's pulse is a whole delay d[i], which costs nothing, followed by the filter f[i]. Every filter delays by about
 * the multipath's latency, so the gains are taken that much ahead. */
#pragma once

#include "channel/multipath/delay_bank.h"

typedef struct fl_mix_first fl_mix_first;

/* Borrows `pulses`. Writes the whole delays d, as pulses for the caller's delay bank, to `whole`. Returns NULL and
 * fills `error` on failure. */
fl_mix_first *fl_mix_first_create(fl_arena *arena, int tx, int rx, const fl_pulse *pulses, int taps, fl_pulse *whole,
                                  fl_error *error);

/* Call when the gains or slopes, each [rx][tx][tap], have changed. `slopes` may be NULL. */
void fl_mix_first_update(fl_mix_first *mixer, const fl_cf *gains, const fl_cf *slopes);

/* Takes `count` samples, FL_TILE at most, of each of `delayed`, which is laid out [tx][tap]. Sample i meets
 * gains + (first + i) slopes. Writes each of `out`. */
void fl_mix_first_run(fl_mix_first *mixer, const fl_split *delayed, int first, int count, const fl_split *out);
