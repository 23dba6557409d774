#include "common/reports/scheme_end.h"

fl_scheme_end *fl_scheme_end_create(fl_arena *arena, const fl_scenario *scenario, const fl_precoding *precoding,
                                    int user, fl_error *error) {
    const fl_layout *l = &precoding->layout;
    fl_scheme_end *end = fl_arena_object(arena, sizeof *end, error);
    if (!end)
        return NULL;
    end->scheme = precoding->scheme;
    end->scenario = *scenario;
    end->link = (fl_scheme_link){.scenario = &end->scenario,
                                 .user = user,
                                 .at_transmitter = !precoding->chooses,
                                 .first = precoding->first,
                                 .subcarriers = precoding->groups.used,
                                 .tx = l->tx,
                                 .rx = l->rx,
                                 .streams = precoding->streams,
                                 .frame_samples = l->frame_samples,
                                 .most_bits = precoding->report_bits};
    end->sounding_lead =
        l->frame_samples - (fl_symbol_start(l, l->first_sounding) + fl_symbol_start(l, l->symbols)) / 2.0;
    end->instance = end->scheme->create(end->scheme->context, arena, &end->link, error);
    return end->instance && fl_arena_ok(arena, error) ? end : NULL;
}

bool fl_scheme_end_note(fl_scheme_end *end, bool ok) {
    end->used = true;
    end->failed |= !ok;
    return ok;
}

void fl_scheme_end_forget(fl_scheme_end *end) {
    if (end->used && !end->failed && end->scheme->forget)
        fl_scheme_end_note(end, end->scheme->forget(end->instance, &end->failure));
    end->used = false;
}

bool fl_scheme_end_failed(const fl_scheme_end *end, fl_error *error) {
    if (end->failed)
        *error = end->failure;
    return end->failed;
}
