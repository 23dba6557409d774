#include "rx/estimation/tracking_pilots.h"

#include "common/ofdm/training.h"

struct fl_tracking_pilots {
    fl_layout layout;
    fl_matrices training, sent, effective;
};

fl_tracking_pilots *fl_tracking_pilots_create(fl_arena *arena, const fl_layout *layout, fl_error *error) {
    const fl_layout *l = layout;
    fl_tracking_pilots *p = fl_arena_object(arena, sizeof *p, error);
    if (!p)
        return NULL;
    *p = (fl_tracking_pilots){*l, fl_matrices_create(arena, l->streams, l->streams, l->used),
                              fl_matrices_create(arena, l->streams, 1, l->used),
                              fl_matrices_create(arena, l->rx, l->streams, l->used)};
    if (!fl_arena_ok(arena, error))
        return NULL;
    fl_training_fill(p->training, 1);
    return p;
}

void fl_tracking_pilots_expect(const fl_tracking_pilots *pilots, const fl_observation *seen, int first,
                               fl_matrices out) {
    for (int symbol = 0; symbol < out.columns; symbol++) {
        fl_tracking_pilots_fill(&pilots->layout, pilots->training, first + symbol, pilots->sent);
        seen->effective(seen->source, first + symbol, pilots->effective);
        fl_dsp()->multiply(pilots->effective, pilots->sent, fl_columns(out, symbol, 1));
    }
}
