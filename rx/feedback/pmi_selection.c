#include "rx/feedback/pmi_selection.h"

#include "common/link/report.h"

bool fl_pmi_selector_init(fl_pmi_selector *pmi_selector, fl_arena *arena, const fl_scenario *scenario,
                          fl_downlink *downlink, int user, fl_error *error) {
    fl_pmi_selector *c = pmi_selector;
    fl_contents_init(&c->contents, arena, scenario, downlink, user);
    c->adapter =
        downlink->adapts ? fl_link_adapter_create(arena, scenario, downlink->of[user].groups.used, error) : NULL;
    c->sharing = downlink->multiuser == FL_USERS_SPLIT ? 1 : (float)downlink->users;
    c->trial = FL_NEW(arena, uint8_t, fl_bytes_for(c->contents.most_precoding_bits));
    return fl_arena_ok(arena, error);
}

static size_t choose_precoders(const fl_pmi_selector *c, fl_precoding *precoding, fl_matrices channel,
                               const fl_observation *seen, uint8_t *report) {
    precoding->carrier_offset = seen->offset;
    memset(report, 0, fl_bytes_for(c->contents.most_precoding_bits));
    return fl_precoding_choose(precoding, channel, seen->noise * c->sharing, report);
}

static void choose_mode(fl_pmi_selector *c, fl_matrices channel, const fl_observation *seen) {
    fl_contents *contents = &c->contents;
    const int least = fl_downlink_safest(contents->downlink).rank;
    double best = 0;
    for (int rank = least; rank <= contents->downlink->of[contents->user].streams; rank++) {
        fl_precoding *precoding = fl_downlink_at(contents->downlink, contents->user, rank);
        const size_t bits = choose_precoders(c, precoding, channel, seen, c->trial);
        fl_precoding_preview(precoding, c->trial);
        const fl_cqi verdict = fl_link_adapter_judge(c->adapter, channel, precoding->precoders, seen->noise);
        if (rank > least && !(verdict.worth > best))
            continue;
        best = verdict.worth;
        contents->mode = (fl_mode){rank, verdict.mcs};
        contents->precoding_bits = bits;
        memcpy(contents->precoding, c->trial, fl_bytes_for(bits));
    }
}

void fl_pmi_selector_choose(fl_pmi_selector *pmi_selector, fl_matrices channel, const fl_observation *seen,
                            uint64_t now) {
    fl_contents *contents = &pmi_selector->contents;
    if (pmi_selector->adapter) {
        fl_link_adapter_learn(pmi_selector->adapter, now);
        choose_mode(pmi_selector, channel, seen);
    } else {
        contents->precoding_bits =
            choose_precoders(pmi_selector, &contents->downlink->of[contents->user], channel, seen, contents->precoding);
    }
}
