/* No interpolation: every subcarrier of a group uses its anchor. */
#include "common/reports/interpolator.h"

static bool prepare(fl_part *part, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    (void)part, (void)arena, (void)scenario, (void)error;
    return true;
}

static void apply(const fl_part *part, const uint8_t *payload) {
    (void)payload;
    const fl_precoding *p = part->precoding;
    fl_spread_groups(p->groups, p->anchors, 1 / sqrtf((float)p->streams), p->precoders);
}

const fl_interpolator fl_interpolator_hold = {
    .name = "none", .part = {.prepare = prepare, .apply = apply}, .large_arrays = true};
