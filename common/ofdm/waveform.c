#include "common/ofdm/waveform.h"

static const fl_waveform waveforms[] = {
    {.name = "ofdm"},
    {.name = "short-cp", .blocks = true, .aligned = true},
    {.name = "sc-fde", .blocks = true},
    {.name = "zero-padded", .blocks = true, .padded = true},
};

const char *fl_waveform_name(int row) {
    return row < FL_COUNT(waveforms) ? waveforms[row].name : NULL;
}

const fl_waveform *fl_waveform_at(int row) {
    return &waveforms[row];
}

/* The quiet part of a block is its first length - overhang samples on each antenna, whose echoes end before the next
 * block's window. A symbol there uses one of the rx length equations. Any other symbol also interferes with the next
 * block, and so uses two. */
int fl_block_capacity(int tx, int rx, int length, int overhang) {
    const int quiet = tx * (length - FL_MAX(overhang, 0)), equations = rx * length;
    return FL_MIN(quiet >= equations ? equations : quiet + (equations - quiet) / 2, tx * length);
}

fl_block_plan fl_block_plan_create(fl_arena *arena, const fl_scenario *scenario) {
    const int symbols = scenario->block.symbols,
              overhang = FL_MAX(scenario->block.channel_order - scenario->ofdm.cp_length, 0);
    fl_block_plan plan = {fl_layout_of(scenario), symbols, FL_NEW(arena, int, symbols), FL_NEW(arena, int, symbols)};
    const int tx = plan.layout.tx,
              quiet = plan.layout.fft - (fl_waveform_at(scenario->link.waveform)->aligned ? overhang : 0);
    if (!plan.antennas || !plan.instants)
        return plan;
    /* The paper fills a block from its start. Symbols that do not fill the quiet part are spread over it instead, since
     * bunched at the start they might not reach enough samples to be solved for. */
    for (int i = 0; i < symbols; i++) {
        plan.antennas[i] = i % tx;
        plan.instants[i] = symbols < tx * quiet ? i * quiet / symbols : i / tx;
    }
    return plan;
}

void fl_block_write(const fl_block_plan *plan, fl_matrices symbols, fl_cf *frame) {
    const fl_layout *l = &plan->layout;
    const float amplitude = 1 / sqrtf((float)l->tx);
    for (int block = 0; block < symbols.columns; block++)
        for (int i = 0; i < plan->symbols; i++) {
            fl_cf *body = &frame[plan->antennas[i] * l->frame_samples + fl_body_start(l, l->first_data + block)];
            for (int at = plan->instants[i]; at >= -l->data_prefix; at -= l->fft)
                body[at] = amplitude * fl_get(symbols, 0, block, i);
        }
}
