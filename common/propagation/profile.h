/* Power delay profiles: the paths that a scenario asks for. */
#pragma once

#include "common/scenario/choices.h"
#include "common/scenario/scenario.h"

enum { FL_MAX_DELAY_SAMPLES = 1 << 20, FL_MAX_PATHS = 1024 };

/* A Laplacian angular spectrum, in degrees from the array's broadside. */
typedef struct {
    double mean, spread;
} fl_angles;

typedef struct {
    double delay; /* in samples */
    double power; /* of its scattered, Rayleigh part */
    fl_angles arrival, departure;
} fl_path;

/* The paths' powers and the direct power add up to 1. */
typedef struct {
    int count;
    fl_path paths[FL_MAX_PATHS];
    double direct; /* arrives with the first path */
    double gain;   /* what they added up to in the model */
} fl_profile;

/* The form in which a tapped delay line is published. */
enum { FL_MAX_CLUSTERS = 6 };

typedef struct {
    fl_angles arrival, departure; /* TGn only */
    int count;
    const double *delays, *powers_db;
} fl_cluster;

typedef struct {
    bool rician; /* the first path's power includes a direct part */
    double k_db; /* the first path's Rice factor */
    fl_cluster clusters[FL_MAX_CLUSTERS];
} fl_delay_table;

/* The paths of the scenario's channel model. */
bool fl_profile_load(fl_profile *profile, const fl_scenario *scenario, fl_error *error);

static inline double fl_samples_per_ns(const fl_scenario *scenario) {
    return scenario->ofdm.sample_rate_hz / 1e9;
}

static inline void fl_profile_add(fl_profile *profile, double delay, double power) {
    profile->paths[profile->count++] = (fl_path){.delay = delay, .power = power};
}

/* Shares the first path's power P between a direct part, P K / (1 + K), and a scattered part, P / (1 + K), where K is
 * the Rice factor. Does nothing if that is FL_FROM_PROFILE. */
void fl_profile_split_first(fl_profile *profile, double k_factor_db);

/* In samples: the rms delay spread, and the time from the first path to the last. */
double fl_profile_spread(const fl_profile *profile);
double fl_profile_span(const fl_profile *profile);

/* A delay with a fraction is made by a filter of this many taps. */
enum { FL_DELAY_TAPS = 24 };

/* Rounding in ns times hertz must not turn a whole delay into a filter. */
static inline bool fl_is_whole_delay(double delay) {
    return fabs(delay - round(delay)) < 1e-4;
}

/* The taps, less one, that the paths span once all are `offset` samples late and their filters are counted. */
int fl_profile_order(const fl_profile *profile, double offset);
