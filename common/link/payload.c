#include "common/link/payload.h"

#include "common/ofdm/modulation.h"
#include "common/ofdm/pairing.h"
#include "common/ofdm/space_time.h"
#include "common/ofdm/streams.h"
#include "common/ofdm/waveform.h"

enum { BLOCK_BYTES = FL_RANDOM_BLOCK_WORDS * sizeof(uint32_t) };

static int blocks_for(fl_matrices symbols) {
    return fl_round_up(symbols.rows * symbols.columns * symbols.stride, BLOCK_BYTES) / BLOCK_BYTES;
}

fl_payload fl_payload_create(fl_arena *arena, const fl_scenario *scenario, int user, const uint8_t *bits) {
    const fl_space_time *code = fl_space_time_at(scenario->link.space_time);
    const fl_pairing pairing = fl_pairing_of(scenario);
    const bool blocks = fl_waveform_at(scenario->link.waveform)->blocks;
    const int columns = fl_layout_of(scenario).data_symbols * pairing.slots / code->slots * code->symbols;
    const fl_matrices symbols = fl_matrices_create(arena, code->antennas ? 1 : fl_streams(scenario), columns,
                                                   blocks ? scenario->block.symbols : pairing.lanes);
    uint8_t *own = blocks || fl_pairs(&pairing) ? FL_NEW(arena, uint8_t, symbols.rows * symbols.stride) : NULL;
    if (own)
        for (int row = 0; row < symbols.rows; row++)
            memset(&own[row * symbols.stride], fl_modulation_bits(scenario->link.modulation), (size_t)symbols.count);
    return (fl_payload){fl_stream_for(scenario->link.seed, FL_RANDOM_PAYLOAD, user), own ? own : bits,
                        FL_NEW(arena, uint8_t, blocks_for(symbols) * BLOCK_BYTES), symbols, blocks};
}

void fl_payload_draw(const fl_payload *payload, uint64_t frame) {
    const fl_stream stream = fl_substream(payload->stream, frame);
    fl_dsp()->random_words(&stream, 0, blocks_for(payload->symbols), (void *)payload->labels);
}

void fl_payload_map(const fl_payload *payload) {
    fl_dsp()->map((fl_labels){payload->bits, payload->labels}, payload->symbols);
}
