/* The channel models that `channel.profile` names. Each is a row of the table in model.c. Models that differ only in
 * their numbers form a family, and each family is a file in models/. */
#pragma once

#include "common/base/arena.h"
#include "common/propagation/fading_type.h"
#include "common/propagation/profile.h"
#include "common/scenario/reads.h"

/* A tap is all the paths that share one delay. */
typedef struct {
    int count;
    const double *delays; /* in samples */
    const double *powers; /* mean gains of an antenna pair */
    double step;          /* the gains are straight between multiples of this many samples; 0 if they are smooth */
    const struct fl_paths *paths; /* what is replayed, for copies of the channel to share; or NULL */
} fl_taps;

/* A moment in the life of a channel. */
typedef struct {
    uint64_t drop;  /* which independent draw: the fading block's number under block fading, and otherwise 0 */
    double time;    /* in samples; 0 unless the fading is continuous */
    double periods; /* of the Doppler frequency, gone by until then */
} fl_instant;

/* Makes the gains of a channel's taps. They depend on the seed, the user and the instant alone. */
typedef struct {
    /* Fills `taps`, with arrays that last as long as the arena. Returns NULL and fills `error` on failure. */
    void *(*create)(fl_arena *arena, const fl_scenario *scenario, int user, fl_taps *taps, fl_error *error);
    /* Writes gains laid out [rx][tx][tap]. Does not allocate. */
    void (*gains)(void *self, fl_instant instant, fl_cf *gains);
} fl_gain_source;

typedef struct {
    const fl_read *reads;
    /* May be NULL. Fills in what follows from the model, as a part of fl_scenario_resolve. */
    bool (*resolve)(fl_scenario *scenario, fl_error *error);
    /* May be NULL. Adds to `text` what will probably surprise the user in a run of that length, which may be infinite.
     */
    void (*advise)(const fl_scenario *scenario, double run_seconds, char *text, size_t size);
    /* Checks the family's settings, and adds the paths to an empty profile. Their powers need not add up to 1. */
    bool (*load)(const fl_scenario *scenario, fl_profile *profile, fl_error *error);
    const fl_gain_source *source; /* NULL for Rayleigh and Rice fading of those paths */
    const fl_fading_type *fading; /* NULL if channel.fading chooses */
    const char *needs;            /* the settings that give the paths, if the family has none of its own */
    bool indoor;                  /* TGn's defaults: the clusters' antenna correlation, and the bell spectrum */
    bool own_correlation;         /* the source correlates the antennas, and not by the Kronecker model */
} fl_model_family;

typedef struct {
    const char *name;
    const fl_model_family *family;
    const void *table; /* the model's numbers, in the form that its family defines */
} fl_channel_model;

/* NULL past the last row. */
const fl_channel_model *fl_channel_model_at(int row);

static inline const fl_channel_model *fl_channel_model_of(const fl_scenario *scenario) {
    return fl_channel_model_at(scenario->channel.profile);
}

extern const fl_model_family fl_family_awgn, fl_family_custom;

/* The conditions of the lists below. */
bool fl_has_doppler(const fl_scenario *scenario);
bool fl_has_several_antennas(const fl_scenario *scenario);
bool fl_reads_tx_correlation(const fl_scenario *scenario);
bool fl_reads_rx_correlation(const fl_scenario *scenario);
bool fl_reads_angle_spread(const fl_scenario *scenario);
bool fl_reads_tx_spacing(const fl_scenario *scenario);
bool fl_reads_rx_spacing(const fl_scenario *scenario);

/* clang-format off */
/* What a family reads if channel.fading chooses its fading. */
#define FL_DOPPLER_READS \
    {.key = "channel.fading"}, \
    {"channel.doppler_hz", fl_has_doppler, "channel.fading = doppler"}, \
    {"channel.speed_kmh", fl_has_doppler, "channel.fading = doppler"}, \
    {"channel.carrier_hz", fl_has_doppler, "channel.fading = doppler"}

/* What a family reads if its paths have Rayleigh and Rice fading. */
#define FL_RAYLEIGH_READS \
    FL_DOPPLER_READS, \
    {"channel.doppler_spectrum", fl_has_doppler, "channel.fading = doppler"}, \
    {.key = "channel.k_factor_db"}, \
    {"channel.correlation", fl_has_several_antennas, "one end has several antennas"}, \
    {"channel.tx_correlation", fl_reads_tx_correlation, "channel.correlation = custom, with several transmit antennas"}, \
    {"channel.rx_correlation", fl_reads_rx_correlation, "channel.correlation = custom, with several receive antennas"}, \
    {"channel.angle_spread_deg", fl_reads_angle_spread, "channel.correlation = bessel, with several transmit antennas"}, \
    {"channel.tx_spacing_wavelengths", fl_reads_tx_spacing, \
     "several transmit antennas meet a direct path, a tgn profile's correlation or channel.correlation = bessel"}, \
    {"channel.rx_spacing_wavelengths", fl_reads_rx_spacing, \
     "several receive antennas meet a direct path, a tgn profile's correlation or channel.correlation = bessel"}
/* clang-format on */
