#include "common/propagation/profile.h"

#include "common/propagation/model.h"

void fl_profile_split_first(fl_profile *profile, double k_factor_db) {
    if (k_factor_db == FL_FROM_PROFILE)
        return;
    const double k = fl_from_db(k_factor_db);
    profile->paths[0].power /= 1 + k;
    profile->direct = k * profile->paths[0].power;
}

bool fl_profile_load(fl_profile *profile, const fl_scenario *scenario, fl_error *error) {
    *profile = (fl_profile){0};
    if (!fl_channel_model_of(scenario)->family->load(scenario, profile, error))
        return false;
    double total = profile->direct;
    for (int i = 0; i < profile->count; i++) {
        total += profile->paths[i].power;
        if (profile->paths[i].delay > FL_MAX_DELAY_SAMPLES)
            return fl_scenario_reject(scenario, "channel.profile", error,
                                      "has a path %.3g samples late at this sample rate; the limit is %d",
                                      profile->paths[i].delay, FL_MAX_DELAY_SAMPLES);
    }
    profile->gain = total;
    profile->direct /= total;
    for (int i = 0; i < profile->count; i++)
        profile->paths[i].power /= total;
    return true;
}

/* sqrt(sum of P d^2 - (sum of P d)^2), over paths of power P and delay d. */
double fl_profile_spread(const fl_profile *profile) {
    double mean = 0, square = 0;
    for (int i = 0; i < profile->count; i++) {
        const double delay = profile->paths[i].delay - profile->paths[0].delay; /* so the direct path adds nothing */
        mean += profile->paths[i].power * delay;
        square += profile->paths[i].power * delay * delay;
    }
    return sqrt(fmax(square - mean * mean, 0));
}

double fl_profile_span(const fl_profile *profile) {
    double first = HUGE_VAL, last = 0;
    for (int i = 0; i < profile->count; i++) {
        first = fmin(first, profile->paths[i].delay);
        last = fmax(last, profile->paths[i].delay);
    }
    return last - first;
}

int fl_profile_order(const fl_profile *profile, double offset) {
    double first = HUGE_VAL, last = 0;
    for (int i = 0; i < profile->count; i++) {
        const double delay = profile->paths[i].delay + offset, reach = FL_DELAY_TAPS / 2.0;
        first = fmin(first, fl_is_whole_delay(delay) ? round(delay) : ceil(delay) - reach);
        last = fmax(last, fl_is_whole_delay(delay) ? round(delay) : floor(delay) + reach);
    }
    return (int)(last - first);
}
