/* The equalisers for the block waveforms. Each solves, in double precision, for a block's symbols together with those
 * of its neighbours that reach into the samples it looks at. Under zero forcing that nulls the neighbours (Jin and
 * Xia); under MMSE it treats them as noise. With block.receiver = feedback the last block's decisions are subtracted
 * instead, and the window takes in the prefix and the channel's tail. */
#pragma once

#include "common/link/payload.h"
#include "rx/estimation/front_end.h"

typedef struct fl_block_equaliser fl_block_equaliser;

/* Borrows `payload`, and reads only its shape and its first spare block, which is training. */
fl_block_equaliser *fl_block_equaliser_create(fl_arena *arena, const fl_scenario *scenario, const fl_payload *payload,
                                              fl_error *error);

/* As fl_mimo_detector_run, for the counted columns. */
const float *fl_block_equaliser_run(fl_block_equaliser *equaliser, const fl_observation *seen, fl_matrices estimates);
