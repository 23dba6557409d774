/* The seeded data that the transmitter sends one user and that user's receiver checks. */
#pragma once

#include "common/dsp/random.h"
#include "common/scenario/scenario.h"

/* Whether packets take the place of plain random bits. */
static inline bool fl_has_packets(const fl_scenario *scenario) {
    return scenario->link.code || scenario->link.payload == FL_PAYLOAD_FILE;
}

typedef struct {
    fl_stream stream;
    const uint8_t *bits; /* as in fl_labels */
    uint8_t *labels;     /* these two are of the frame last drawn */
    /* Streams by data symbols, or the one row that goes into a space-time code or into blocks. */
    fl_matrices symbols;
    int spare; /* columns at each end that are not counted, so that every counted block has neighbours */
} fl_payload;

/* Borrows `bits`, which the reports may change, if a lane is a subcarrier. Check the arena before use. */
fl_payload fl_payload_create(fl_arena *arena, const fl_scenario *scenario, int user, const uint8_t *bits);

/* Draws the labels. Packets may then take their place, before they are mapped to the symbols. */
void fl_payload_draw(const fl_payload *payload, uint64_t frame);
void fl_payload_map(const fl_payload *payload);
