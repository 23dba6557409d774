/* The report that holds one codebook index for each group, lowest frequency first. */
#include "common/link/report.h"
#include "common/precoding/precoding.h"
#include "common/precoding/selector.h"

typedef struct {
    fl_codebook book;
    int width;
    fl_selector *selector;
} indices;

static bool prepare(fl_precoding *precoding, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    indices *self = precoding->state = fl_arena_object(arena, sizeof *self, error);
    if (!self || !fl_codebook_load(&self->book, arena, scenario, scenario->link.streams, error))
        return false;
    while (1 << self->width < self->book.size)
        self->width++;
    precoding->payload_bits = (size_t)precoding->groups.count * (size_t)self->width;
    precoding->digest = fl_codebook_digest(&self->book);
    if (precoding->end == FL_AT_TRANSMITTER)
        return true;
    self->selector = fl_selector_create(arena, scenario, &self->book, precoding->groups, error);
    return self->selector != NULL;
}

static void choose(fl_precoding *precoding, fl_matrices channel, float noise, uint8_t *payload) {
    const indices *self = precoding->state;
    const int32_t *picks = fl_selector_pick(self->selector, channel, noise);
    size_t position = 0;
    for (int g = 0; g < precoding->groups.count; g++)
        fl_bits_put(payload, &position, (uint32_t)picks[g], self->width);
}

static bool valid(const fl_precoding *precoding, const uint8_t *payload) {
    const indices *self = precoding->state;
    for (size_t position = 0; self->book.size < 1 << self->width && position < precoding->payload_bits;)
        if (fl_bits_take(payload, &position, self->width) >= (uint32_t)self->book.size)
            return false;
    return true;
}

static void rebuild(fl_precoding *precoding, const uint8_t *payload) {
    const indices *self = precoding->state;
    size_t position = 0;
    for (int g = 0; g < precoding->groups.count; g++) {
        int index = payload ? (int)fl_bits_take(payload, &position, self->width) : 0;
        fl_precoding_set_group(precoding, g, fl_codeword(&self->book, index));
    }
}

const fl_report_format fl_format_indices = {prepare, choose, valid, rebuild};
