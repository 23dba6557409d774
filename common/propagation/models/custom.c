/* Rayleigh paths whose delays and powers the scenario lists. */
#include "common/propagation/model.h"

static bool load(const fl_scenario *s, fl_profile *profile, fl_error *error) {
    const fl_list *delays = &s->channel.delays_ns, *powers = &s->channel.powers_db;
    if (delays->count == 0)
        return fl_scenario_reject(s, "channel.profile", error, "needs %s", fl_family_custom.needs);
    if (delays->count != powers->count)
        return fl_scenario_reject(s, "channel.powers_db", error, "has %d values, but channel.delays_ns has %d",
                                  powers->count, delays->count);
    for (int i = 0; i < delays->count; i++)
        fl_profile_add(profile, delays->values[i] * fl_samples_per_ns(s), fl_from_db(powers->values[i]));
    fl_profile_split_first(profile, s->channel.k_factor_db);
    return true;
}

const fl_model_family fl_family_custom = {
    .reads = (const fl_read[]){{.key = "channel.delays_ns"}, {.key = "channel.powers_db"}, FL_RAYLEIGH_READS, {0}},
    .load = load,
    .needs = "channel.delays_ns and channel.powers_db",
};
