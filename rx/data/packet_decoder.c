#include "rx/data/packet_decoder.h"

#include "common/link/segment.h"

fl_packet_decoder *fl_packet_decoder_create(fl_arena *arena, const fl_scenario *scenario, const fl_payload *payload,
                                            fl_error *error) {
    fl_packet_decoder *d = fl_arena_object(arena, sizeof *d, error);
    if (!d)
        return NULL;
    *d = (fl_packet_decoder){.payload = payload, .packets = fl_packets_create(arena, scenario, payload, error)};
    if (!d->packets)
        return NULL;
    d->decisions = FL_NEW(arena, uint8_t, fl_floats(payload->symbols) / 2);
    d->body = FL_NEW(arena, uint8_t, fl_packets_room(d->packets));
    if (scenario->link.payload == FL_PAYLOAD_FILE)
        d->arq = fl_arq_receiver_create(arena, error);
    return fl_arena_ok(arena, error) ? d : NULL;
}

/* Returns the bits that the slicer gets wrong. */
static uint64_t check_symbols(const fl_packet_decoder *d, fl_matrices all, fl_counts *counts) {
    const fl_kernels *dsp = fl_dsp();
    const fl_payload *p = d->payload;
    const fl_matrices estimates = fl_columns(all, p->spare, all.columns - 2 * p->spare);
    dsp->slice(estimates, (fl_labels){p->bits, d->decisions});
    const uint64_t errors =
        dsp->bit_differences(d->decisions, &p->labels[p->spare * all.rows * all.stride], fl_floats(estimates) / 2);
    counts->raw_bits += (uint64_t)d->packets->column_bits * (uint64_t)estimates.columns;
    counts->raw_errors += errors;
    counts->symbols += (uint64_t)d->packets->column_symbols * (uint64_t)estimates.columns;
    counts->error_energy += dsp->distance(estimates, fl_columns(p->symbols, p->spare, estimates.columns));
    return errors;
}

static uint64_t bits_that_differ(const uint8_t *a, const uint8_t *b, int bytes) {
    const int bulk = bytes / FL_PAD * FL_PAD;
    uint64_t count = fl_dsp()->bit_differences(a, b, (size_t)bulk);
    for (int i = bulk; i < bytes; i++)
        count += (uint64_t)__builtin_popcount(a[i] ^ b[i]);
    return count;
}

typedef struct {
    uint64_t bits, errors, bytes;
    int lost;
} tally;

static tally check_plain_bits(const fl_packet_decoder *d, fl_matrices estimates, fl_counts *counts) {
    const fl_cut cut = d->packets->cut;
    const uint64_t before = counts->raw_bits, errors = check_symbols(d, estimates, counts);
    const int lost = errors ? fl_packets_hit(d->packets, d->decisions) : 0;
    return (tally){counts->raw_bits - before, errors, (uint64_t)(cut.count - lost) * (uint64_t)cut.data_bytes, lost};
}

/* Each packet is built again from the seed, to see the errors before the decoder too. */
static tally check_packets(const fl_packet_decoder *d, uint64_t frame, fl_matrices estimates, const float *llr,
                           fl_counts *counts) {
    const fl_cut cut = d->packets->cut;
    tally t = {.bits = 8 * (uint64_t)cut.count * (uint64_t)cut.data_bytes};
    for (int i = 0; i < cut.count; i++) {
        const uint8_t *sent = fl_packets_draw(d->packets, frame, i);
        const bool arrived = fl_packets_read(d->packets, frame, i, llr, d->body);
        t.errors += bits_that_differ(sent + FL_SEGMENT_HEADER_BYTES, d->body + FL_SEGMENT_HEADER_BYTES, cut.data_bytes);
        t.lost += !arrived;
        t.bytes += arrived ? (uint64_t)cut.data_bytes : 0;
        fl_packets_write(d->packets, frame, i, sent);
    }
    fl_packets_place(d->packets, cut.count);
    fl_payload_map(d->payload);
    check_symbols(d, estimates, counts);
    return t;
}

static tally take_file(const fl_packet_decoder *d, uint64_t frame, int packets, const float *llr) {
    const fl_cut cut = d->packets->cut;
    tally t = {.bits = 8 * (uint64_t)packets * (uint64_t)cut.data_bytes};
    for (int i = 0; i < packets; i++) {
        if (fl_packets_read(d->packets, frame, i, llr, d->body))
            t.bytes += fl_arq_receiver_put(d->arq, i, d->body, cut.body_bytes);
        else
            t.lost++;
    }
    return t;
}

int fl_packet_decoder_run(const fl_packet_decoder *packet_decoder, uint64_t frame, int packets, fl_matrices estimates,
                          const float *llr, fl_counts *counts) {
    const tally t = packet_decoder->arq ? take_file(packet_decoder, frame, packets, llr)
                    : llr               ? check_packets(packet_decoder, frame, estimates, llr, counts)
                                        : check_plain_bits(packet_decoder, estimates, counts);
    counts->frames++;
    counts->bits += t.bits;
    counts->bit_errors += t.errors;
    counts->frame_errors += t.errors > 0 || t.lost > 0;
    counts->packets += (uint64_t)packets;
    counts->packet_errors += (uint64_t)t.lost;
    counts->good_bytes += t.bytes;
    fl_batches_add(&counts->batches, t.errors);
    fl_batches_add(&counts->packet_batches, (uint64_t)t.lost);
    return t.lost;
}
