#include "common/link/payload.h"

#include "common/ofdm/space_time.h"

enum { BLOCK_BYTES = FL_RANDOM_BLOCK_WORDS * sizeof(uint32_t) };

fl_payload fl_payload_create(fl_arena *arena, const fl_scenario *scenario, int user) {
    const fl_space_time *code = fl_space_time_at(scenario->link.space_time);
    const fl_matrices symbols = fl_matrices_create(arena, code->antennas ? 1 : fl_streams(scenario),
                                                   scenario->ofdm.symbols_per_frame / code->slots * code->symbols,
                                                   scenario->ofdm.used_subcarriers);
    const int label_bytes = symbols.rows * symbols.columns * symbols.stride;
    return (fl_payload){fl_stream_for(scenario->link.seed, FL_RANDOM_PAYLOAD, user),
                        FL_NEW(arena, uint8_t, fl_round_up(label_bytes, BLOCK_BYTES)), symbols, (size_t)label_bytes};
}

void fl_payload_draw(const fl_payload *payload, uint64_t frame, const uint8_t *bits) {
    const fl_stream stream = fl_substream(payload->stream, frame);
    const int blocks = (int)((payload->label_bytes + BLOCK_BYTES - 1) / BLOCK_BYTES);
    fl_dsp()->random_words(&stream, 0, blocks, (void *)payload->labels);
    fl_dsp()->map((fl_labels){bits, payload->labels}, payload->symbols);
}
