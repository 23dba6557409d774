/* The published tapped delay lines, whose rows carry an fl_delay_table. */
#include "common/propagation/model.h"

static const fl_delay_table *add_paths(const fl_scenario *s, double samples_per_unit, fl_profile *profile) {
    const fl_delay_table *table = fl_channel_model_of(s)->table;
    for (const fl_cluster *c = table->clusters; c < table->clusters + FL_MAX_CLUSTERS; c++)
        for (int i = 0; i < c->count; i++)
            profile->paths[profile->count++] =
                (fl_path){c->delays[i] * samples_per_unit, fl_from_db(c->powers_db[i]), c->arrival, c->departure};
    return table;
}

static bool gives_rice_factor(const fl_scenario *s) {
    return s->channel.k_factor_db != FL_FROM_PROFILE;
}

static void add_outdoor_paths(const fl_scenario *s, double samples_per_unit, fl_profile *profile) {
    const fl_delay_table *table = add_paths(s, samples_per_unit, profile);
    fl_profile_split_first(profile, table->rician && !gives_rice_factor(s) ? table->k_db : s->channel.k_factor_db);
}

/* The delays are in nanoseconds. */
static bool load_fixed(const fl_scenario *s, fl_profile *profile, fl_error *error) {
    (void)error;
    add_outdoor_paths(s, fl_samples_per_ns(s), profile);
    return true;
}

/* The delays are in units of the rms delay spread (TR 38.901, 7.7.3). */
static bool load_scaled(const fl_scenario *s, fl_profile *profile, fl_error *error) {
    (void)error;
    add_outdoor_paths(s, s->channel.delay_spread_ns * fl_samples_per_ns(s), profile);
    return true;
}

/* TGn adds its direct path on top of the first path, with K times that path's power (Erceg et al. 2004). */
static bool load_tgn(const fl_scenario *s, fl_profile *profile, fl_error *error) {
    const fl_delay_table *table = add_paths(s, fl_samples_per_ns(s), profile);
    (void)error;
    if (gives_rice_factor(s) || s->channel.line_of_sight)
        profile->direct =
            fl_from_db(gives_rice_factor(s) ? s->channel.k_factor_db : table->k_db) * profile->paths[0].power;
    return true;
}

static bool keeps_own_rice_factor(const fl_scenario *s) {
    return !gives_rice_factor(s);
}

const fl_model_family fl_family_fixed = {.reads = (const fl_read[]){FL_RAYLEIGH_READS, {0}}, .load = load_fixed};

const fl_model_family fl_family_scaled = {
    .reads = (const fl_read[]){{.key = "channel.delay_spread_ns"}, FL_RAYLEIGH_READS, {0}},
    .load = load_scaled,
};

const fl_model_family fl_family_tgn = {
    .reads = (const fl_read[]){{"channel.line_of_sight", keeps_own_rice_factor, "channel.k_factor_db = profile"},
                               FL_RAYLEIGH_READS,
                               {0}},
    .load = load_tgn,
    .indoor = true,
};
