/* Outer-loop link adaptation (OLLA; Sampath, Kumar and Holtzman 1997). CQI selection lowers every SINR by a margin, and
 * this loop moves the margin until packets are lost at link.target_per. So the margin takes in whatever CQI selection
 * leaves out, such as the code's distance from capacity and the age of the reports. */
#pragma once

#include "common/base/arena.h"
#include "common/ofdm/mcs.h"
#include "common/scenario/scenario.h"

typedef struct fl_olla fl_olla;

/* Returns NULL and fills `error` on failure. */
fl_olla *fl_olla_create(fl_arena *arena, const fl_scenario *scenario, fl_error *error);

/* Counts a frame's packets. They were sent in `mode`, which came from a report that was then `age` samples old. */
void fl_olla_count(fl_olla *olla, fl_mode mode, int packets, int lost, uint64_t age);

/* Takes one step, and returns the margin in dB. Call once for each report, which is made at link time `now`. */
double fl_olla_step(fl_olla *olla, uint64_t now);
