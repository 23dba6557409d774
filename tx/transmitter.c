#include "tx/transmitter.h"

#include "common/link/packets.h"
#include "common/ofdm/modem.h"
#include "common/ofdm/modulation.h"
#include "common/ofdm/pairing.h"
#include "common/ofdm/space_time.h"
#include "common/ofdm/training.h"
#include "common/ofdm/waveform.h"
#include "common/precoding/modulo.h"
#include "common/precoding/spreading.h"
#include "common/reports/downlink.h"

struct fl_transmitter {
    fl_scenario scenario, now; /* as it began, and with the changes */
    fl_layout layout;
    uint64_t frames, next_number;
    fl_downlink *downlink;
    fl_feedback_link *feedback[FL_MAX_USERS];
    fl_payload payloads[FL_MAX_USERS];
    fl_packets *packets[FL_MAX_USERS];
    fl_arq_sender *arq; /* NULL unless a file is sent */
    uint8_t *body;
    const fl_space_time *code;
    fl_pairing pairing;
    fl_modulo modulo;
    fl_spreading spreading;
    fl_block_plan blocks;
    fl_modem modem;
    fl_matrices pilots, streams, paired; /* streams by symbols */
    fl_matrices grid;                    /* antennas by a few symbols */
    fl_cf *samples;
    fl_frame frame;
};

/* The preamble and sounding never change, so they are written once. */
static void write_training(fl_transmitter *t) {
    const fl_layout *l = &t->layout;
    fl_preamble_fill(l, fl_columns(t->grid, 0, 1));
    fl_modulate(&t->modem, fl_columns(t->grid, 0, 1), l->preamble, t->samples);
    if (l->in_turn) {
        for (int symbol = 0; symbol < 2 * l->tx; symbol++) {
            fl_clear(t->grid);
            fl_training_fill(fl_entry(t->grid, symbol / 2, 0), 1);
            fl_modulate(&t->modem, fl_columns(t->grid, 0, 1), l->first_sounding + symbol, t->samples);
        }
    } else {
        fl_clear(t->grid);
        fl_sounding_fill(l, t->grid);
        fl_modulate(&t->modem, fl_columns(t->grid, 0, l->sounding_symbols), l->first_sounding, t->samples);
    }
    fl_training_fill(t->pilots, 1);
}

static bool create_user(fl_transmitter *t, fl_arena *arena, int user, fl_error *error) {
    const fl_scenario *s = &t->scenario;
    t->payloads[user] = fl_payload_create(arena, s, user, t->downlink->bits[user]);
    if (!fl_arena_ok(arena, error))
        return false;
    t->packets[user] = fl_packets_create(arena, s, &t->payloads[user], error);
    if (!t->packets[user])
        return false;
    if (s->precoder.type == FL_PRECODER_BLOCK)
        t->spreading = fl_spreading_create(arena, t->payloads[user].symbols, s->precoder.codebook_size, true);
    if (s->link.payload == FL_PAYLOAD_FILE) {
        t->body = FL_NEW(arena, uint8_t, fl_packets_room(t->packets[user]));
        t->arq = fl_arq_sender_create(arena, t->downlink->of[user]->report_bits, error);
        if (!t->arq)
            return false;
    }
    t->feedback[user] = fl_feedback_link_create(arena, s, user, t->downlink, t->arq, error);
    return t->feedback[user] != NULL;
}

fl_transmitter *fl_transmitter_create(fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    fl_transmitter *t = fl_arena_object(arena, sizeof *t, error);
    if (!t)
        return NULL;
    t->downlink = fl_downlink_create(arena, scenario, FL_AT_TRANSMITTER, error);
    if (!t->downlink)
        return NULL;
    const fl_layout *l = &t->layout;
    t->scenario = t->now = *scenario;
    t->layout = fl_layout_of(scenario);
    t->frames = scenario->link.frames;
    t->code = fl_space_time_at(scenario->link.space_time);
    t->modulo = fl_modulo_create(arena, t->downlink->feedback, fl_modulation_bits(scenario->link.modulation));
    t->modem = fl_modem_create(arena, l, FL_FFT_INVERSE);
    t->pilots = fl_matrices_create(arena, l->streams, l->streams, l->used);
    t->pairing = fl_pairing_of(scenario);
    t->streams = fl_matrices_create(arena, l->streams, l->data_symbols * t->pairing.slots, t->pairing.lanes);
    if (fl_pairs(&t->pairing))
        t->paired = fl_matrices_create(arena, l->streams, l->data_symbols, l->used);
    if (fl_waveform_at(scenario->link.waveform)->blocks)
        t->blocks = fl_block_plan_create(arena, scenario);
    t->grid = fl_matrices_create(arena, l->tx, FL_CLAMP(l->tx, 4, FL_MAX_SMALL_ARRAY), l->used);
    t->samples = FL_NEW(arena, fl_cf, l->tx * l->frame_samples);
    for (int u = 0; u < t->downlink->users; u++)
        if (!create_user(t, arena, u, error))
            return NULL;
    t->frame = (fl_frame){.header.users = t->downlink->users, .count = l->frame_samples, .samples = t->samples};
    write_training(t);
    return t;
}

fl_feedback_link *fl_transmitter_feedback(fl_transmitter *transmitter, int user) {
    return transmitter->feedback[user];
}

fl_arq_sender *fl_transmitter_arq(fl_transmitter *transmitter) {
    return transmitter->arq;
}

uint64_t fl_transmitter_digest(const fl_transmitter *transmitter) {
    return transmitter->downlink->of[0]->digest;
}

uint64_t fl_transmitter_time(const fl_transmitter *transmitter) {
    return transmitter->next_number * (uint64_t)transmitter->frame.count;
}

static void retune(fl_transmitter *t) {
    t->now = t->scenario;
    fl_changes_apply(&t->frame.header.changes, &t->now);
    for (int u = 0; u < t->downlink->users; u++)
        fl_feedback_link_retune(t->feedback[u], fl_transmitter_time(t), &t->now);
}

void fl_transmitter_change(fl_transmitter *transmitter, const fl_changes *changes) {
    fl_header *header = &transmitter->frame.header;
    for (const fl_change *c = changes->items; c < changes->items + changes->count; c++)
        fl_changes_put(&header->changes, (fl_change){c->row, c->value, fl_transmitter_time(transmitter)});
    header->disturbed = true;
    retune(transmitter);
}

void fl_transmitter_follow(fl_transmitter *transmitter, const fl_changes *due) {
    if (!due->count)
        return;
    fl_changes_merge(&transmitter->frame.header.changes, due);
    retune(transmitter);
}

void fl_transmitter_catch_up(fl_transmitter *transmitter, uint64_t time, const fl_changes *changes) {
    fl_transmitter *t = transmitter;
    const uint64_t length = (uint64_t)t->frame.count;
    if (time / length <= t->next_number)
        return;
    t->next_number = time / length;
    t->frame.header.changes = *changes;
    retune(t);
}

static void write_packets(fl_transmitter *t, int user, uint64_t number) {
    fl_packets *packets = t->packets[user];
    fl_control *control = &t->frame.header.control[user];
    fl_packets_update(packets, control->mode);
    for (int i = 0; i < packets->cut.count; i++) {
        if (t->arq)
            fl_arq_sender_fill(t->arq, t->body, packets->cut.body_bytes, &control->packets);
        fl_packets_write(packets, number, i, t->arq ? t->body : fl_packets_draw(packets, number, i));
    }
    fl_packets_place(packets, packets->cut.count);
}

static void fill_payload(fl_transmitter *t, int user, uint64_t number) {
    fl_payload_draw(&t->payloads[user], number);
    if (t->packets[user]->real)
        write_packets(t, user, number);
    fl_payload_map(&t->payloads[user]);
}

static fl_matrices draw_streams(fl_transmitter *t, uint64_t number) {
    const fl_downlink *d = t->downlink;
    for (int u = 0; u < d->users; u++)
        fill_payload(t, u, number);
    if (t->spreading.size)
        fl_spreading_apply(&t->spreading, d->of[0]->block_index, t->payloads[0].symbols);
    if (d->users == 1 && !t->code->antennas)
        return t->payloads[0].symbols;
    fl_clear(t->streams);
    for (int u = 0; u < d->users; u++)
        fl_space_time_add(t->code, t->payloads[u].symbols, 0, t->streams, fl_first_column(d, u));
    return t->streams;
}

/* x = F s on each subcarrier, with F tx by streams, and then OFDM modulation. */
static void precode(fl_transmitter *t, fl_matrices streams, int first_symbol) {
    for (int done = 0; done < streams.columns; done += t->grid.columns) {
        const fl_matrices grid = fl_columns(t->grid, 0, FL_MIN(t->grid.columns, streams.columns - done));
        fl_dsp()->multiply(t->downlink->precoders, fl_columns(streams, done, grid.columns), grid);
        fl_modulate(&t->modem, grid, first_symbol + done, t->samples);
    }
}

/* Takes a reported CFO off the data: sample n, counted from the data's first and over the prefixes too, is multiplied
 * by exp(-j 2 pi slope n). */
static void apply_ramp(fl_transmitter *t, double slope) {
    const fl_layout *l = &t->layout;
    if (slope == 0)
        return;
    for (int symbol = 0; symbol < l->data_symbols; symbol++)
        for (int antenna = 0; antenna < l->tx; antenna++) {
            fl_cf *samples = &t->samples[antenna * l->frame_samples + fl_symbol_start(l, l->first_data + symbol)];
            fl_dsp()->rotate_pairs(samples, l->data_samples,
                                   fl_nco_of(fl_angle_of(-slope * symbol * l->data_samples), fl_angle_of(-slope)), 1,
                                   samples);
        }
}

static void write_data(fl_transmitter *t, uint64_t number) {
    const fl_matrices streams = draw_streams(t, number);
    precode(t, t->pilots, 0);
    if (t->blocks.symbols) {
        fl_block_write(&t->blocks, streams, t->samples);
        return;
    }
    if (t->downlink->feedback.data) {
        fl_modulo_update(&t->modulo);
        fl_modulo_encode(&t->modulo, streams);
    }
    fl_tracking_pilots_fill(&t->layout, t->pilots, 0, streams);
    if (t->paired.data)
        fl_pairing_scatter(&t->pairing, streams, t->paired);
    precode(t, t->paired.data ? t->paired : streams, t->layout.first_data);
    apply_ramp(t, t->downlink->of[0]->ramp);
}

bool fl_transmitter_hungry(const fl_transmitter *transmitter) {
    const fl_matrices symbols = transmitter->payloads[0].symbols; /* each holds a byte at most */
    return transmitter->arq && fl_arq_sender_hungry(transmitter->arq, (size_t)symbols.rows * (size_t)symbols.columns *
                                                                          (size_t)symbols.count);
}

bool fl_transmitter_failed(const fl_transmitter *transmitter, fl_error *error) {
    for (int u = 0; u < transmitter->downlink->users; u++) {
        const fl_scheme_decoder *decoder = fl_feedback_link_holder(transmitter->feedback[u])->decoder;
        if (decoder && fl_scheme_end_failed(decoder->end, error))
            return true;
    }
    return false;
}

const fl_frame *fl_transmitter_next(fl_transmitter *transmitter) {
    fl_transmitter *t = transmitter;
    fl_frame *frame = &t->frame;
    const uint64_t number = t->next_number, start = number * (uint64_t)frame->count;
    if (frame->header.last)
        return NULL;
    for (int u = 0; u < t->downlink->users; u++)
        if (!fl_feedback_link_settled(t->feedback[u], start))
            return NULL;
    if (t->scenario.link.clock == FL_CLOCK_EMULATED && fl_transmitter_hungry(t))
        return NULL;
    t->next_number++;
    frame->start = start;
    frame->header.number = number;
    for (int u = 0; u < t->downlink->users; u++)
        fl_feedback_link_deliver(t->feedback[u], start, &frame->header.control[u]);
    frame->header.last = t->arq ? fl_arq_sender_start_frame(t->arq, start, &t->now, &frame->header.control[0].packets)
                                : number >= t->frames;
    fl_error failure;
    if (fl_transmitter_failed(t, &failure))
        return NULL;
    fl_downlink_update(t->downlink);
    if (number > 0)
        write_data(t, number);
    return frame;
}
