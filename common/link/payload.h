/* The seeded data that the transmitter sends one user and that user's receiver checks. */
#pragma once

#include "common/dsp/random.h"
#include "common/scenario/scenario.h"

typedef struct {
    fl_stream stream;
    uint8_t *labels;     /* these two are of the frame last drawn */
    fl_matrices symbols; /* streams by data symbols, or the one row that goes into a space-time code */
    size_t label_bytes;
} fl_payload;

/* Check the arena before use. */
fl_payload fl_payload_create(fl_arena *arena, const fl_scenario *scenario, int user);

/* `bits` is as in fl_labels. */
void fl_payload_draw(const fl_payload *payload, uint64_t frame, const uint8_t *bits);
