#include "tx/transmitter.h"

#include "common/link/payload.h"
#include "common/ofdm/modem.h"
#include "common/ofdm/training.h"

struct fl_transmitter {
    fl_layout layout;
    uint64_t frames, next_number;
    fl_precoding precoding;
    fl_feedback_link *feedback;
    fl_payload payload;
    fl_modem modem;
    fl_matrices symbols; /* streams by (pilots and data) */
    fl_matrices grid;    /* antennas by a few symbols */
    fl_cf *samples;
    fl_frame frame;
};

/* The preamble and sounding never change, so they are written once. */
static void write_training(fl_transmitter *t) {
    const fl_layout *l = &t->layout;
    fl_preamble_fill(l, fl_columns(t->grid, 0, 1));
    fl_training_fill(fl_columns(t->grid, 1, l->tx), fl_sounding_amplitude(l));
    fl_modulate(&t->modem, t->grid, l->preamble, t->samples);
    fl_training_fill(fl_columns(t->symbols, 0, l->streams), 1);
}

fl_transmitter *fl_transmitter_create(fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    fl_transmitter *t = fl_arena_object(arena, sizeof *t, error);
    if (!t || !fl_precoding_init(&t->precoding, arena, scenario, FL_AT_TRANSMITTER, error) ||
        !fl_payload_init(&t->payload, arena, scenario, error))
        return NULL;
    const fl_layout *l = &t->layout;
    t->layout = fl_layout_of(scenario);
    t->frames = scenario->link.frames;
    t->modem = fl_modem_create(arena, l, FL_FFT_INVERSE);
    t->symbols = fl_matrices_create(arena, l->streams, l->preamble, l->used);
    t->grid = fl_matrices_create(arena, l->tx, 1 + l->tx, l->used);
    t->samples = FL_NEW(arena, fl_cf, l->tx * l->frame_samples);
    t->feedback = fl_feedback_link_create(arena, scenario, &t->precoding, error);
    if (!t->feedback)
        return NULL;
    t->frame = (fl_frame){.count = l->frame_samples, .samples = t->samples};
    write_training(t);
    return t;
}

fl_feedback_link *fl_transmitter_feedback(fl_transmitter *transmitter) {
    return transmitter->feedback;
}

const fl_precoding *fl_transmitter_precoding(const fl_transmitter *transmitter) {
    return &transmitter->precoding;
}

static void write_data(fl_transmitter *t, uint64_t number) {
    const fl_layout *l = &t->layout;
    fl_payload_draw(&t->payload, number, fl_columns(t->symbols, l->first_data, l->data_symbols));
    for (int first = 0; first < l->preamble; first += t->grid.columns) {
        const fl_matrices grid = fl_columns(t->grid, 0, FL_MIN(t->grid.columns, l->preamble - first));
        fl_dsp()->multiply(t->precoding.precoders, fl_columns(t->symbols, first, grid.columns), grid);
        fl_modulate(&t->modem, grid, first, t->samples);
    }
}

const fl_frame *fl_transmitter_next(fl_transmitter *transmitter) {
    fl_frame *frame = &transmitter->frame;
    const uint64_t number = transmitter->next_number, start = number * (uint64_t)frame->count;
    if (frame->header.last || !fl_feedback_link_settled(transmitter->feedback, start))
        return NULL;
    transmitter->next_number++;
    frame->start = start;
    frame->header.number = number;
    frame->header.last = number == transmitter->frames;
    fl_feedback_link_deliver(transmitter->feedback, start, &frame->header);
    if (number > 0)
        write_data(transmitter, number);
    return frame;
}
