/* PMI and RI selection. A report holds the precoders (the precoding matrix indicator, PMI) and, if the link adapts, the
 * number of streams (the rank indicator, RI) and the MCS (the CQI of cqi_selection.h).
 *
 * Each kind of report in common/reports/kinds searches for its own PMI. The search of a codebook is in
 * common/precoding/selector.c, and its criteria are in common/precoding/criteria. */
#pragma once

#include "common/link/report_contents.h"
#include "rx/estimation/front_end.h"
#include "rx/feedback/cqi_selection.h"
#include "rx/feedback/olla.h"

typedef struct {
    fl_contents *contents; /* of the latest report */
    fl_cqi_selector *cqi;  /* NULL unless the link adapts, like the next */
    fl_olla *olla;
    fl_sharing_loss *sharing_loss; /* NULL unless it adapts, and users share the subcarriers */
    float sharing;                 /* the number of users who share a subcarrier's power */
    uint8_t *trial;                /* the PMI of the rank that is being tried */
} fl_pmi_selector;

/* Borrows `downlink`. Returns NULL and fills `error` on failure. */
fl_pmi_selector *fl_pmi_selector_create(fl_arena *arena, const fl_scenario *scenario, fl_downlink *downlink, int user,
                                        fl_error *error);

/* Tells link adaptation of a frame that was sent as `control` says, and how many of its packets were lost. */
void fl_pmi_selector_learn(fl_pmi_selector *selector, const fl_observation *seen, const fl_control *control,
                           int packets, int lost);

/* Fills the contents, but for their acknowledgement and the bits of a scheme with state, at link time `now`. `channel`
 * is rx by tx over this user's band.
 */
void fl_pmi_selector_choose(fl_pmi_selector *selector, fl_matrices channel, const fl_observation *seen,
                            fl_interference interference, uint64_t now);
