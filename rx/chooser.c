#include "rx/chooser.h"

struct fl_chooser {
    const fl_precoding *own;
    uint64_t period, next_due; /* in samples */
    fl_matrices band;
};

fl_chooser *fl_chooser_create(fl_arena *arena, const fl_scenario *scenario, fl_downlink *downlink, int user,
                              fl_error *error) {
    fl_chooser *c = fl_arena_object(arena, sizeof *c, error);
    if (!c)
        return NULL;
    c->own = &downlink->of[user];
    c->period = fl_samples_in_ms(scenario, scenario->feedback.period_ms);
    c->band = fl_matrices_create(arena, scenario->link.rx_antennas, c->own->tx, c->own->groups.used);
    return fl_arena_ok(arena, error) ? c : NULL;
}

void fl_chooser_retune(fl_chooser *chooser, const fl_scenario *scenario) {
    chooser->period = fl_samples_in_ms(scenario, scenario->feedback.period_ms);
}

void fl_chooser_forget(fl_chooser *chooser) {
    chooser->next_due = 0;
}

const fl_matrices *fl_chooser_observe(fl_chooser *chooser, const fl_observation *seen, const fl_control *control,
                                      uint64_t now) {
    (void)control;
    if (now < chooser->next_due)
        return NULL;
    /* The schedule keeps its mean period although reports are made at the ends of frames. */
    chooser->next_due = FL_MAX((chooser->next_due ? chooser->next_due : now) + chooser->period, now);
    fl_copy_lanes(seen->sounding, chooser->own->first, chooser->band, 0, chooser->band.count);
    return &chooser->band;
}

void fl_chooser_submitted(fl_chooser *chooser, const fl_contents *contents, size_t payload_bits) {
    (void)chooser, (void)contents, (void)payload_bits;
}
