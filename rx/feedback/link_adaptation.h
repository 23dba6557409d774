/* Link adaptation. A mode is judged by the mean information that its bits would carry behind the detector, at an SNR
 * less a margin. The outer loop moves that margin until packets are lost at the target rate, and so takes in whatever
 * the judgement leaves out: the code's distance from capacity, estimation errors, and the age of the reports. */
#pragma once

#include "common/dsp/matrices.h"
#include "common/ofdm/mcs.h"
#include "common/scenario/scenario.h"

typedef struct fl_link_adapter fl_link_adapter;

/* `lanes` is the width of this user's band. Returns NULL and fills `error` on failure. */
fl_link_adapter *fl_link_adapter_create(fl_arena *arena, const fl_scenario *scenario, int lanes, fl_error *error);

/* A frame's packets, sent in `mode` on the strength of a report of this age. */
void fl_link_adapter_note(fl_link_adapter *adapter, fl_mode mode, int packets, int lost, uint64_t age);

/* Call once before the judgements for a report that is made at link time `now`. */
void fl_link_adapter_learn(fl_link_adapter *adapter, uint64_t now);

typedef struct {
    int mcs;
    double worth; /* data bits a subcarrier; below 0 if no MCS will do, and then less the further it is off */
} fl_cqi;

/* The fastest MCS that these precoders can carry through this channel. */
fl_cqi fl_link_adapter_judge(fl_link_adapter *adapter, fl_matrices channel, fl_matrices precoders, float noise);
