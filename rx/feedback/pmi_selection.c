#include "rx/feedback/pmi_selection.h"

#include "common/link/report.h"

fl_pmi_selector *fl_pmi_selector_create(fl_arena *arena, const fl_scenario *scenario, fl_downlink *downlink, int user,
                                        fl_error *error) {
    fl_pmi_selector *s = fl_arena_object(arena, sizeof *s, error);
    if (!s)
        return NULL;
    s->contents = fl_contents_create(arena, scenario, downlink, user, error);
    if (!s->contents)
        return NULL;
    if (downlink->adapts) {
        s->cqi = fl_cqi_selector_create(arena, scenario, fl_downlink_at(downlink, user, 0)->groups.used, error);
        s->olla = fl_olla_create(arena, scenario, error);
    }
    s->sharing = downlink->multiuser == FL_USERS_SPLIT ? 1 : (float)downlink->users;
    s->trial = FL_NEW(arena, uint8_t, fl_bytes_for(s->contents->most_precoding_bits));
    return fl_arena_ok(arena, error) ? s : NULL;
}

/* Writes the PMI for one rank, and returns its bits. */
static size_t choose_pmi(const fl_pmi_selector *s, fl_precoding *precoding, fl_matrices channel,
                         const fl_observation *seen, uint8_t *report) {
    precoding->carrier_offset = seen->offset;
    memset(report, 0, fl_bytes_for(s->contents->most_precoding_bits));
    return fl_precoding_choose(precoding, channel, seen->noise * s->sharing, report);
}

/* RI selection: finds the PMI and then the CQI of every rank, and keeps the rank that carries the most data bits. */
static void choose_ri(fl_pmi_selector *s, fl_matrices channel, const fl_observation *seen,
                      const fl_cqi_conditions *conditions) {
    fl_contents *contents = s->contents;
    const int least = fl_downlink_safest(contents->downlink).rank,
              most = fl_downlink_at(contents->downlink, contents->user, 0)->streams;
    double best = 0;
    for (int rank = least; rank <= most; rank++) {
        fl_precoding *precoding = fl_downlink_at(contents->downlink, contents->user, rank);
        const size_t bits = choose_pmi(s, precoding, channel, seen, s->trial);
        fl_precoding_preview(precoding, s->trial);
        const fl_cqi cqi = fl_cqi_select(s->cqi, channel, precoding->precoders, conditions);
        if (rank > least && !(cqi.efficiency > best))
            continue;
        best = cqi.efficiency;
        contents->mode = (fl_mode){rank, cqi.mcs};
        contents->precoding_bits = bits;
        memcpy(contents->precoding, s->trial, fl_bytes_for(bits));
    }
}

void fl_pmi_selector_choose(fl_pmi_selector *selector, fl_matrices channel, const fl_observation *seen,
                            fl_interference interference, uint64_t now) {
    fl_contents *contents = selector->contents;
    if (selector->cqi)
        choose_ri(selector, channel, seen,
                  &(fl_cqi_conditions){fl_known_noise(seen), interference, fl_olla_step(selector->olla, now)});
    else
        contents->precoding_bits = choose_pmi(selector, fl_downlink_at(contents->downlink, contents->user, 0), channel,
                                              seen, contents->precoding);
}
