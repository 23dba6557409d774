#include "common/link/packets.h"

#include "common/coding/crc.h"
#include "common/coding/scrambler.h"
#include "common/link/segment.h"

enum { CRC_BYTES = 4, OVERHEAD_BYTES = FL_SEGMENT_HEADER_BYTES + CRC_BYTES };
enum { BLOCK_BYTES = FL_RANDOM_BLOCK_WORDS * sizeof(uint32_t) };

static int counted_columns(const fl_payload *payload) {
    return payload->symbols.columns - 2 * payload->spare;
}

static size_t room_for(int most_data_bytes) {
    return (size_t)fl_round_up(most_data_bytes + OVERHEAD_BYTES + 1, BLOCK_BYTES);
}

size_t fl_packets_room(const fl_packets *packets) {
    return room_for(packets->most_data_bytes);
}

static fl_cut cut_frame(const fl_packets *p) {
    const int frame_bits = p->column_bits * counted_columns(p->payload), most = p->most_data_bytes + OVERHEAD_BYTES;
    const double bytes = floor(frame_bits * (p->kind ? fl_code_rate(p->rate) : 1) / 8);
    const int count = FL_MAX((int)ceil(bytes / most), 1), coded_bits = frame_bits / count;
    const int data = fl_code_data_bytes(p->kind, p->rate, coded_bits) - OVERHEAD_BYTES;
    return data > 0 ? (fl_cut){count, coded_bits, data + FL_SEGMENT_HEADER_BYTES, data} : (fl_cut){0};
}

void fl_packets_update(fl_packets *packets, fl_mode mode) {
    fl_packets *p = packets;
    p->rate = mode.rank ? fl_mcs_at(mode.mcs).rate : p->fixed_rate;
    fl_interleaver_update(p->interleaver);
    p->column_bits = p->interleaver->column_bits;
    p->column_symbols = p->interleaver->column_symbols;
    p->cut = cut_frame(p);
}

fl_packets *fl_packets_create(fl_arena *arena, const fl_scenario *scenario, const fl_payload *payload,
                              fl_error *error) {
    fl_packets *packets = fl_arena_object(arena, sizeof *packets, error);
    if (!packets)
        return NULL;
    const int most = scenario->link.packet_bytes;
    const bool real = fl_has_packets(scenario);
    const int most_coded_bits = real ? 2 * 8 * (most + OVERHEAD_BYTES + 1) : 0;
    *packets = (fl_packets){.payload = payload,
                            .kind = scenario->link.code,
                            .fixed_rate = scenario->link.code_rate,
                            .most_data_bytes = most,
                            .real = real,
                            .interleaver = fl_interleaver_create(arena, scenario, payload, error),
                            .drawn = FL_NEW(arena, uint8_t, room_for(most)),
                            .bytes = FL_NEW(arena, uint8_t, room_for(most)),
                            .llr = FL_NEW(arena, float, most_coded_bits + FL_BATCH)};
    if (real)
        packets->codec =
            fl_codec_create(arena, packets->kind, most_coded_bits, scenario->receiver.ldpc_iterations, error);
    if (!fl_arena_ok(arena, error) || (real && !packets->codec))
        return NULL;
    fl_packets_update(packets, (fl_mode){.rank = scenario->link.adapt != FL_ADAPTS_NOTHING});
    if (!real || packets->cut.count)
        return packets;
    fl_scenario_blame(scenario, "ofdm.symbols_per_frame", error,
                      "makes frames of %d bits%s, too few for a packet's %d bytes of header and CRC and "
                      "any data; use more symbols",
                      packets->column_bits * counted_columns(payload),
                      scenario->link.adapt ? " in the safest mode" : "", OVERHEAD_BYTES);
    return NULL;
}

/* The frame's own labels take the stream's first blocks. */
const uint8_t *fl_packets_draw(const fl_packets *packets, uint64_t frame, int index) {
    const fl_stream stream = fl_substream(packets->payload->stream, frame);
    const int blocks = fl_round_up(packets->cut.body_bytes, BLOCK_BYTES) / BLOCK_BYTES;
    fl_dsp()->random_words(&stream, (1U << 24) + (uint64_t)index * (uint64_t)blocks, blocks, (void *)packets->drawn);
    return packets->drawn;
}

static int scrambler_seed(uint64_t frame, int index) {
    return (int)((frame + (uint64_t)index) % 127) + 1;
}

void fl_packets_write(const fl_packets *packets, uint64_t frame, int index, const uint8_t *body) {
    const fl_packets *p = packets;
    const int size = p->cut.body_bytes;
    const uint32_t crc = fl_crc32(body, (size_t)size);
    memcpy(p->bytes, body, (size_t)size);
    memcpy(p->bytes + size, &crc, CRC_BYTES);
    fl_scramble(p->bytes, size + CRC_BYTES, scrambler_seed(frame, index));
    fl_codec_encode(p->codec, p->rate, p->bytes, p->cut.coded_bits, &p->interleaver->bits[index * p->cut.coded_bits]);
}

void fl_packets_place(const fl_packets *packets, int count) {
    fl_interleave(packets->interleaver, count * packets->cut.coded_bits);
}

bool fl_packets_read(const fl_packets *packets, uint64_t frame, int index, const float *llr, uint8_t *body) {
    const fl_packets *p = packets;
    const int size = p->cut.body_bytes;
    fl_deinterleave(p->interleaver, llr, index * p->cut.coded_bits, p->cut.coded_bits, p->llr);
    fl_codec_decode(p->codec, p->rate, p->llr, p->cut.coded_bits, body);
    fl_scramble(body, size + CRC_BYTES, scrambler_seed(frame, index));
    const uint32_t crc = fl_crc32(body, (size_t)size);
    return memcmp(body + size, &crc, CRC_BYTES) == 0;
}

int fl_packets_hit(const fl_packets *packets, const uint8_t *decisions) {
    const fl_packets *p = packets;
    const int plane = p->payload->symbols.rows * p->payload->symbols.stride;
    const uint8_t *sent = &p->payload->labels[p->payload->spare * plane];
    const fl_interleaver *v = p->interleaver;
    int hit = 0;
    for (int index = 0; index < p->cut.count; index++) {
        const int start = index * p->cut.coded_bits, end = start + 8 * (p->cut.body_bytes + CRC_BYTES);
        bool wrong = false;
        for (int column = start / p->column_bits; !wrong && column * p->column_bits < end; column++) {
            const uint8_t *a = &decisions[column * plane], *b = &sent[column * plane];
            const int from = FL_MAX(start - column * p->column_bits, 0),
                      to = FL_MIN(end - column * p->column_bits, p->column_bits);
            if (memcmp(a, b, (size_t)plane) == 0)
                continue;
            wrong = to - from == p->column_bits;
            for (int place = from; !wrong && place < to; place++)
                wrong = (a[v->label_at[place]] ^ b[v->label_at[place]]) >> v->shifts[place] & 1;
        }
        hit += wrong;
    }
    return hit;
}
