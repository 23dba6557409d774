/* Makes a report's payload: chooses the precoders and, if the link adapts, the rank and the MCS. */
#pragma once

#include "common/link/report_contents.h"
#include "rx/estimation/front_end.h"
#include "rx/feedback/link_adaptation.h"

typedef struct {
    fl_contents contents;
    fl_link_adapter *adapter; /* NULL unless the link adapts */
    float sharing;            /* users who share the subcarriers share the power too */
    uint8_t *trial;
} fl_pmi_selector;

/* Borrows `downlink`. */
bool fl_pmi_selector_init(fl_pmi_selector *pmi_selector, fl_arena *arena, const fl_scenario *scenario,
                          fl_downlink *downlink, int user, fl_error *error);

/* Fills the contents, but for their acknowledgement, at link time `now`. `channel` is over this user's band. */
void fl_pmi_selector_choose(fl_pmi_selector *pmi_selector, fl_matrices channel, const fl_observation *seen,
                            uint64_t now);
