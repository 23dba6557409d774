/* The gain of each tap between each pair of antennas. A tap is all the paths that share one delay. */
#pragma once

#include "common/base/arena.h"
#include "common/propagation/profile.h"

typedef struct fl_fading fl_fading;

typedef struct {
    int count;
    double delays[FL_MAX_LIST]; /* in samples */
    double powers[FL_MAX_LIST];
} fl_taps;

fl_fading *fl_fading_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_error *error);

const fl_taps *fl_fading_taps(const fl_fading *fading);

/* The kind in force: awgn is static whatever the scenario says. */
fl_fading_kind fl_fading_kind_of(const fl_fading *fading);

/* The highest Doppler frequency, in cycles a sample. */
double fl_fading_bandwidth(const fl_fading *fading);

/* Under Doppler fading, goes on from `time` at another frequency, in cycles a sample. False if nothing changed. */
bool fl_fading_retune(fl_fading *fading, double time, double frequency);

/* Writes gains laid out [rx][tx][tap]. Block fading depends on `block` alone, Doppler fading on `time` alone. */
void fl_fading_gains(fl_fading *fading, uint64_t block, double time, fl_cf *gains);
