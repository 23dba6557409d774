/* The two codebooks of Fu et al. 2006, whose report is a single index for the whole symbol.
 *
 * The working form is the powers of a phase ramp in time. Its index is the carrier offset in steps of 1 / size
 * spacings, in two's complement, and the transmitter rotates its data back by that much. */
#include "common/reports/precoding.h"

static bool prepare(fl_part *part, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    (void)arena, (void)error;
    part->precoding->size = scenario->precoder.codebook_size;
    part->precoding->digest = (uint64_t)scenario->precoder.codebook_size;
    part->bits = (size_t)fl_index_width(scenario->precoder.codebook_size);
    return true;
}

static void choose(const fl_part *part, fl_matrices channel, float noise, uint8_t *payload) {
    (void)channel, (void)noise;
    const fl_precoding *p = part->precoding;
    const int steps = (int)lround(p->carrier_offset * p->layout.fft * p->size);
    fl_index_put(payload, part->position, (int)part->bits, 0,
                 (FL_CLAMP(steps, -(p->size / 2), (p->size - 1) / 2) + p->size) % p->size);
}

static bool valid(const fl_part *part, const uint8_t *payload) {
    return fl_indices_below(payload, part->position, 1, part->precoding->size);
}

static void apply(const fl_part *part, const uint8_t *payload) {
    fl_precoding *p = part->precoding;
    const int index = fl_index_at(payload, part->position, (int)part->bits, 0);
    p->ramp = (double)(index > (p->size - 1) / 2 ? index - p->size : index) / p->size / p->layout.fft;
}

const fl_part_kind fl_part_ramp = {.prepare = prepare, .choose = choose, .valid = valid, .apply = apply};

/* The codebook as printed has the same single index. Its codewords are square and unitary, so both of the paper's
 * criteria give them all one score whatever the channel, and the tie goes to the first. */
static void choose_first(const fl_part *part, fl_matrices channel, float noise, uint8_t *payload) {
    (void)channel, (void)noise;
    fl_index_put(payload, part->position, (int)part->bits, 0, 0);
}

static void apply_block(const fl_part *part, const uint8_t *payload) {
    part->precoding->block_index = fl_index_at(payload, part->position, (int)part->bits, 0);
}

const fl_part_kind fl_part_block = {.prepare = prepare, .choose = choose_first, .valid = valid, .apply = apply_block};

const fl_read fl_whole_symbol_index_reads[] = {{.key = "precoder.codebook_size"}, {0}};
