/* Power delay profiles: the paths that a scenario asks for. */
#pragma once

#include "common/scenario/choices.h"
#include "common/scenario/scenario.h"

/* The first rows of the table of names; the published profiles follow. */
enum { FL_PROFILE_AWGN, FL_PROFILE_EQUAL, FL_PROFILE_CUSTOM, FL_PROFILE_FIRST_PUBLISHED };

enum { FL_MAX_DELAY_SAMPLES = 1 << 20 };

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
    fl_path paths[FL_MAX_LIST];
    double direct; /* arrives with the first path */
} fl_profile;

/* Whether it is a TGn model. */
bool fl_profile_is_indoor(int row);

bool fl_profile_load(fl_profile *profile, const fl_scenario *scenario, fl_error *error);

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
