/* The gain of each tap between each pair of antennas, as time goes by, from whichever source the channel model has. */
#pragma once

#include "common/propagation/model.h"

typedef struct fl_fading fl_fading;

/* Returns NULL and fills `error` on failure. */
fl_fading *fl_fading_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_error *error);

const fl_taps *fl_fading_taps(const fl_fading *fading);

const fl_fading_type *fl_fading_type_of(const fl_fading *fading);

/* The highest Doppler frequency, in cycles a sample. */
double fl_fading_bandwidth(const fl_fading *fading);

/* Under Doppler fading, goes on from `time` at another frequency, in cycles a sample. False if nothing changed. */
bool fl_fading_retune(fl_fading *fading, double time, double frequency);

/* Writes gains laid out [rx][tx][tap]. Block fading depends on `block` alone, continuous fading on `time` alone. */
void fl_fading_gains(fl_fading *fading, uint64_t block, double time, fl_cf *gains);
