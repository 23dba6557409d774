/* Makes a report's payload: chooses the precoders and, if the link adapts, the rank and the MCS. */
#pragma once

#include "common/link/contents.h"
#include "rx/adapter.h"
#include "rx/csi.h"

typedef struct {
    fl_contents contents;
    fl_adapter *adapter; /* NULL unless the link adapts */
    float sharing;       /* users who share the subcarriers share the power too */
    uint8_t *trial;
} fl_composer;

/* Borrows `downlink`. */
bool fl_composer_init(fl_composer *composer, fl_arena *arena, const fl_scenario *scenario, fl_downlink *downlink,
                      int user, fl_error *error);

/* Fills the contents, but for their acknowledgement, at link time `now`. `channel` is over this user's band. */
void fl_composer_choose(fl_composer *composer, fl_matrices channel, const fl_observation *seen, uint64_t now);
