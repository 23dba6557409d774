#include "common/propagation/profile.h"

#include "common/propagation/tables.h"

static const fl_profile_table *table_at(int row) {
    row -= FL_PROFILE_FIRST_PUBLISHED;
    return row >= 0 && row < fl_profile_table_count ? &fl_profile_tables[row] : NULL;
}

const char *fl_profile_name(int row) {
    static const char *const own[FL_PROFILE_FIRST_PUBLISHED] = {"awgn", "equal", "custom"};
    if (row < FL_PROFILE_FIRST_PUBLISHED)
        return own[row];
    return table_at(row) ? table_at(row)->name : NULL;
}

bool fl_profile_is_indoor(int row) {
    return table_at(row) && table_at(row)->indoor;
}

static void add_cluster(fl_profile *profile, const fl_cluster *cluster, double samples_per_unit) {
    for (int i = 0; i < cluster->count; i++)
        profile->paths[profile->count++] =
            (fl_path){cluster->delays[i] * samples_per_unit, fl_from_db(cluster->powers_db[i]), cluster->arrival,
                      cluster->departure};
}

static bool check_custom(const fl_scenario *s, fl_error *error) {
    const int delays = s->channel.delays_ns.count, powers = s->channel.powers_db.count;
    if (delays == 0)
        return fl_scenario_reject(s, "channel.profile", error, "needs channel.delays_ns and channel.powers_db");
    if (delays != powers)
        return fl_scenario_reject(s, "channel.powers_db", error, "has %d values, but channel.delays_ns has %d", powers,
                                  delays);
    return true;
}

static void add_paths(fl_profile *profile, const fl_scenario *s) {
    const fl_profile_table *table = table_at(s->channel.profile);
    const double per_ns = s->ofdm.sample_rate_hz / 1e9;
    if (table) {
        for (int c = 0; c < FL_MAX_CLUSTERS; c++)
            add_cluster(profile, &table->clusters[c], table->scalable ? s->channel.delay_spread_ns * per_ns : per_ns);
    } else if (s->channel.profile == FL_PROFILE_CUSTOM) {
        const fl_cluster cluster = {.count = s->channel.delays_ns.count,
                                    .delays = s->channel.delays_ns.values,
                                    .powers_db = s->channel.powers_db.values};
        add_cluster(profile, &cluster, per_ns);
    } else {
        for (; profile->count < (s->channel.profile == FL_PROFILE_EQUAL ? s->channel.taps : 1); profile->count++)
            profile->paths[profile->count] = (fl_path){.delay = profile->count, .power = 1};
    }
}

/* TGn adds its direct path on top of the first one. Elsewhere the first path's power is shared between the two. */
static void add_direct_path(fl_profile *profile, const fl_scenario *s) {
    const fl_profile_table *table = table_at(s->channel.profile);
    const bool given = s->channel.k_factor_db != FL_FROM_PROFILE, indoor = table && table->indoor;
    fl_path *first = &profile->paths[0];
    if (s->channel.profile == FL_PROFILE_AWGN) {
        profile->direct = 1;
        first->power = 0;
    } else if (given || (table && (table->rician || (indoor && s->channel.line_of_sight)))) {
        const double k = fl_from_db(given ? s->channel.k_factor_db : table->k_db);
        first->power /= indoor ? 1 : 1 + k;
        profile->direct = k * first->power;
    }
}

bool fl_profile_load(fl_profile *profile, const fl_scenario *scenario, fl_error *error) {
    if (scenario->channel.profile == FL_PROFILE_CUSTOM && !check_custom(scenario, error))
        return false;
    *profile = (fl_profile){0};
    add_paths(profile, scenario);
    add_direct_path(profile, scenario);
    double total = profile->direct;
    for (int i = 0; i < profile->count; i++) {
        total += profile->paths[i].power;
        if (profile->paths[i].delay > FL_MAX_DELAY_SAMPLES)
            return fl_scenario_reject(scenario, "channel.profile", error,
                                      "has a path %.3g samples late at this sample rate; the limit is %d",
                                      profile->paths[i].delay, FL_MAX_DELAY_SAMPLES);
    }
    profile->direct /= total;
    for (int i = 0; i < profile->count; i++)
        profile->paths[i].power /= total;
    return true;
}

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
