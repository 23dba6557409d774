#include "rx/feedback/pmi_selection.h"

#include "common/link/report.h"
#include "rx/estimation/inner_product.h"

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
    if (downlink->adapts && s->sharing > 1)
        s->sharing_loss = fl_sharing_loss_create(arena, scenario, user, error);
    s->trial = FL_NEW(arena, uint8_t, fl_bytes_for(s->contents->most_precoding_bits));
    return fl_arena_ok(arena, error) ? s : NULL;
}

void fl_pmi_selector_learn(fl_pmi_selector *selector, const fl_observation *seen, const fl_control *control,
                           int packets, int lost) {
    if (!selector->olla || !control->fates.delivered)
        return;
    fl_olla_count(selector->olla, control->mode, packets, lost, control->age);
    if (selector->sharing_loss)
        fl_sharing_loss_measure(selector->sharing_loss, seen, control->mode.rank);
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
        contents->mode = (fl_mode){.rank = rank, .mcs = cqi.mcs};
        if (s->sharing_loss)
            fl_sharing_loss_promise(s->sharing_loss, cqi.power);
        contents->precoding_bits = bits;
        memcpy(contents->precoding, s->trial, fl_bytes_for(bits));
    }
}

/* The index of the SNR that one receive antenna would have with the whole array's beam and power: the mean of
 * |H|^2 / (rx noise) over the band. */
static int snr_index(fl_matrices channel, float noise) {
    const double energy = creal(fl_inner_product(channel, channel));
    const double db = 10 * log10(energy / (channel.rows * channel.count) / (double)fmaxf(noise, FL_LEAST_NOISE));
    return (int)lround(fmin(fmax((db - FL_LEAST_SNR_DB) / FL_SNR_STEP_DB, 0), (1 << FL_SNR_BITS) - 1));
}

void fl_pmi_selector_choose(fl_pmi_selector *selector, fl_matrices channel, const fl_observation *seen,
                            fl_interference interference, uint64_t now) {
    fl_pmi_selector *s = selector;
    fl_contents *contents = s->contents;
    fl_precoding *precoding = fl_downlink_at(contents->downlink, contents->user, 0);
    if (s->cqi) {
        const fl_cqi_conditions conditions = {.noise = fl_known_noise(seen),
                                              .interference = interference,
                                              .sharing = s->sharing_loss ? fl_sharing_loss_read(s->sharing_loss)
                                                                         : (fl_sharing_cost){1, 0},
                                              .margin_db = fl_olla_step(s->olla, now)};
        choose_ri(s, channel, seen, &conditions);
    } else if (!precoding->scheme) {
        contents->precoding_bits = choose_pmi(s, precoding, channel, seen, contents->precoding);
    }
    if (fl_downlink_needs_snr(contents->downlink))
        contents->mode.snr = snr_index(channel, seen->noise);
}
