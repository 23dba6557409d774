#include "common/scenario/shorthands.h"

#include "common/scenario/choices.h"
#include "common/scenario/settings.h"

#define LIGHT_METRES_A_SECOND 299792458.0

/* LTE is 3GPP TS 36.211 and NR is TS 38.211, with the resource blocks of TS 36.101 and TS 38.101-1. Both have the
 * normal prefix of 144 / 2048 of the transform, without the extra samples of each half millisecond's first symbol.
 * Wi-Fi is 802.11ac with the long guard interval; its counts include the standard's 4, 6 and 8 pilot subcarriers. */
static const fl_numerology numerologies[] = {
    {.name = "none"},
    {"lte-1.4", 1.92e6, 128, 72, 9},
    {"lte-3", 3.84e6, 256, 180, 18},
    {"lte-5", 7.68e6, 512, 300, 36},
    {"lte-10", 15.36e6, 1024, 600, 72},
    {"lte-15", 23.04e6, 1536, 900, 108},
    {"lte-20", 30.72e6, 2048, 1200, 144},
    {"nr-15-10", 15.36e6, 1024, 624, 72},
    {"nr-30-20", 30.72e6, 1024, 612, 72},
    {"nr-30-100", 122.88e6, 4096, 3276, 288},
    {"wifi-20", 20e6, 64, 56, 16},
    {"wifi-40", 40e6, 128, 114, 32},
    {"wifi-80", 80e6, 256, 242, 64},
};

const char *fl_numerology_name(int row) {
    return row < FL_COUNT(numerologies) ? numerologies[row].name : NULL;
}

const fl_numerology *fl_numerology_at(int row) {
    return &numerologies[row];
}

static int *origin_of(fl_scenario *scenario, const char *name) {
    return &scenario->origin[fl_setting_named(name) - fl_settings];
}

/* Whether the setting is left to the numerology. If so, it takes the numerology's place in the file. */
static bool adopt(fl_scenario *scenario, const char *name) {
    if (fl_scenario_gives(scenario, name))
        return false;
    *origin_of(scenario, name) = *origin_of(scenario, "ofdm.numerology");
    return true;
}

void fl_fill_numerology(fl_scenario *scenario) {
    const fl_numerology *n = &numerologies[scenario->ofdm.numerology];
    if (!scenario->ofdm.numerology)
        return;
    if (adopt(scenario, "ofdm.sample_rate_hz"))
        scenario->ofdm.sample_rate_hz = n->sample_rate_hz;
    if (adopt(scenario, "ofdm.fft_size"))
        scenario->ofdm.fft_size = n->fft_size;
    if (adopt(scenario, "ofdm.used_subcarriers"))
        scenario->ofdm.used_subcarriers = n->used_subcarriers;
    if (adopt(scenario, "ofdm.cp_length"))
        scenario->ofdm.cp_length = n->cp_length;
}

static void forget(fl_scenario *scenario, const char *name) {
    const fl_setting *setting = fl_setting_named(name);
    fl_setting_reset(setting, scenario);
    scenario->changed[setting - fl_settings] = false;
}

/* The largest Doppler shift is f_d = v f_c / c, with the speed v in metres a second. */
bool fl_fill_doppler(fl_scenario *scenario, fl_error *error) {
    fl_scenario *s = scenario;
    if (s->channel.speed_kmh < 0)
        return true;
    const double doppler_hz = s->channel.speed_kmh / 3.6 * s->channel.carrier_hz / LIGHT_METRES_A_SECOND;
    const bool both = s->channel.doppler_hz != FL_FROM_PROFILE && s->channel.doppler_hz != doppler_hz;
    const bool speed_overrides = *origin_of(s, "channel.speed_kmh") == FL_FROM_COMMAND,
               doppler_overrides = *origin_of(s, "channel.doppler_hz") == FL_FROM_COMMAND;
    if (both && doppler_overrides && !speed_overrides) {
        forget(s, "channel.speed_kmh");
        forget(s, "channel.carrier_hz");
        return true;
    }
    if (s->channel.carrier_hz == 0)
        return fl_scenario_reject(s, "channel.speed_kmh", error,
                                  "gives a Doppler frequency only with a carrier; set channel.carrier_hz, as in 2 GHz");
    if (both && doppler_overrides == speed_overrides)
        return fl_scenario_reject(s, "channel.speed_kmh", error,
                                  "and channel.doppler_hz = %g both give the Doppler frequency; remove one",
                                  s->channel.doppler_hz);
    if (s->channel.fading == FL_FADING_DOPPLER && doppler_hz > s->ofdm.sample_rate_hz / 20)
        return fl_scenario_reject(s, "channel.speed_kmh", error,
                                  "makes a Doppler frequency of %g Hz, more than a twentieth of the sample rate",
                                  doppler_hz);
    forget(s, "channel.doppler_hz");
    s->channel.doppler_hz = doppler_hz;
    return true;
}
