/* The seeded data that the transmitter sends and the receiver checks. */
#pragma once

#include "common/dsp/random.h"
#include "common/scenario/scenario.h"

typedef struct {
    fl_stream stream;
    uint8_t *bits;   /* as in fl_labels */
    uint8_t *labels; /* of the frame last drawn */
    size_t label_bytes;
    uint64_t frame_bits;
} fl_payload;

bool fl_payload_init(fl_payload *payload, fl_arena *arena, const fl_scenario *scenario, fl_error *error);

/* `symbols` is streams by data symbols. */
void fl_payload_draw(fl_payload *payload, uint64_t frame, fl_matrices symbols);
