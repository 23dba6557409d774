/* CQI selection, the inner loop of link adaptation: the fastest MCS that given precoders can carry. The channel quality
 * indicator (CQI) of a report is that MCS's number. olla.h is the outer loop. */
#pragma once

#include "common/dsp/matrices.h"
#include "common/ofdm/mcs.h"
#include "common/scenario/scenario.h"
#include "rx/detection/interference_meter.h"
#include "rx/feedback/sharing_loss.h"

typedef struct fl_cqi_selector fl_cqi_selector;

/* `lanes` is the number of subcarriers in this user's band. Returns NULL and fills `error` on failure. */
fl_cqi_selector *fl_cqi_selector_create(fl_arena *arena, const fl_scenario *scenario, int lanes, fl_error *error);

typedef struct {
    int mcs;
    double efficiency; /* data bits a subcarrier. If even MCS 0 is too fast, minus the bits that a symbol lacks. */
    double power;      /* that the precoders bring to a receive antenna, as a mean */
} fl_cqi;

/* What a CQI allows for, besides the channel. */
typedef struct {
    float noise; /* the variance in one subcarrier, with the error of the channel estimate */
    fl_interference interference;
    fl_sharing_cost sharing; /* {1, 0} for a user who has its subcarriers to itself */
    double margin_db;
} fl_cqi_conditions;

/* `channel` is rx by tx, and `precoders` is tx by the rank. */
fl_cqi fl_cqi_select(fl_cqi_selector *selector, fl_matrices channel, fl_matrices precoders,
                     const fl_cqi_conditions *conditions);
