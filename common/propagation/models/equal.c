/* Rayleigh taps of equal power, one sample apart. */
#include "common/propagation/model.h"

static bool load(const fl_scenario *scenario, fl_profile *profile, fl_error *error) {
    (void)error;
    for (int tap = 0; tap < scenario->channel.taps; tap++)
        fl_profile_add(profile, tap, 1);
    fl_profile_split_first(profile, scenario->channel.k_factor_db);
    return true;
}

const fl_model_family fl_family_equal = {
    .reads = (const fl_read[]){{.key = "channel.taps"}, FL_RAYLEIGH_READS, {0}},
    .load = load,
};
