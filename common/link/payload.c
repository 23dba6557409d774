#include "common/link/payload.h"

#include <string.h>

#include "common/ofdm/layout.h"
#include "common/ofdm/modulation.h"

enum { BLOCK_BYTES = FL_RANDOM_BLOCK_WORDS * sizeof(uint32_t) };

bool fl_payload_init(fl_payload *payload, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    const fl_layout l = fl_layout_of(scenario);
    const int stride = fl_stride(l.used), bits = fl_modulation_bits(scenario->link.modulation);
    const int label_bytes = l.data_symbols * l.streams * stride;
    *payload = (fl_payload){
        .stream = fl_stream_for(scenario->link.seed, FL_RANDOM_PAYLOAD, 0),
        .bits = FL_NEW(arena, uint8_t, l.streams * stride),
        .labels = FL_NEW(arena, uint8_t, fl_round_up(label_bytes, BLOCK_BYTES)),
        .label_bytes = (size_t)label_bytes,
        .frame_bits = (uint64_t)l.data_symbols * (uint64_t)(l.streams * l.used * bits),
    };
    if (!fl_arena_ok(arena, error))
        return false;
    for (int s = 0; s < l.streams; s++)
        memset(&payload->bits[s * stride], bits, (size_t)l.used);
    return true;
}

void fl_payload_draw(fl_payload *payload, uint64_t frame, fl_matrices symbols) {
    const fl_stream stream = fl_substream(payload->stream, frame);
    const int blocks = (int)((payload->label_bytes + BLOCK_BYTES - 1) / BLOCK_BYTES);
    fl_dsp()->random_words(&stream, 0, blocks, (void *)payload->labels);
    fl_dsp()->map((fl_labels){payload->bits, payload->labels}, symbols);
}
