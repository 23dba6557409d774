/* The whole table of settings against real runs: changing a setting either changes the run or is warned of, and never
 * both. New settings, channel models, kinds of report and interpolators are picked up from their tables. */
#include "common/propagation/model.h"
#include "common/reports/interpolator.h"
#include "common/reports/kind.h"
#include "common/rules/effects.h"
#include "tests/support/warnings.h"

/* Frames last 10 us or so. The noise is strong, so that anything which acts moves some count. */
#define SMALL "ofdm.fft_size=16 ofdm.symbols_per_frame=4 link.frames=16 channel.snr_db=5 "
#define MOVING "channel.fading=doppler channel.doppler_hz=8000 "
#define TWO_BY_TWO "link.tx_antennas=2 link.rx_antennas=2 "
#define REPORTING                                                                                                      \
    "link.tx_antennas=4 link.rx_antennas=2 precoder.type=linear precoder.codebook=rotation precoder.codebook_size=8 "
#define PATHS "tests/formats/1/paths.npz"
#define CODED "ofdm.symbols_per_frame=24 link.packet_bytes=16 "
#define ADAPTING TWO_BY_TWO MOVING CODED "link.code=ldpc link.adapt=rank receiver.csi=estimated channel.snr_db=14"

/* Values to try first, separated by spaces, for settings that the usual ones do not suit. */
static const char *const hints[][2] = {
    {"link.bits_per_subcarrier", "4 8 1"},
    {"link.packet_bytes", "16 17"},
    {"link.target_per", "0.5 1e-4"},
    {"link.timeline", "0.03:channel.snr_db=-5"},
    {"ofdm.numerology", "lte-1.4"},
    {"ofdm.fft_size", "32"},
    {"ofdm.used_subcarriers", "8"},
    {"ofdm.sample_rate_hz", "1e7"},
    {"channel.delays_ns", "0,150"},
    {"channel.powers_db", "0,-9"},
    {"channel.doppler_hz", "3000"},
    {"channel.speed_kmh", "900"},
    {"channel.carrier_hz", "3e10"},
    {"channel.tx_correlation", "1,0.9,0.9,1"},
    {"channel.rx_correlation", "1,0.9,0.9,1"},
    {"channel.tx_array", "2x1x1 1x2x1 2x2x2 4x1x1"},
    {"channel.rx_array", "2x1x1"},
    {"channel.user_azimuth_deg", "30 30,-20"},
    {"channel.paths", PATHS},
    {"channel.cfo", "0.3"},
    {"channel.cfo_hz", "3e5"},
    {"channel.pair_cfo", "0.1 0.1,0,0,0.2 0.1,0,0,0,0,0,0,0.2"},
    {"channel.user_snr_db", "0 0,9"},
    {"channel.user_cfo", "0.3 0.3,0.1"},
    {"receiver.ldpc_iterations", "1"},
    {"feedback.rate_bps", "1e6"},
    {"feedback.max_age_ms", "0"},
    {"feedback.hold_ms", "0"},
};

/* What a channel model, kind of report or interpolator needs before it runs. */
static const char *const needs[][2] = {
    {"channel.profile=custom", "channel.delays_ns=0,50 channel.powers_db=0,-3"},
    {"channel.profile=file", "link.tx_antennas=4 link.frames=40 channel.paths=" PATHS},
    {"channel.profile=cdl-a", "channel.delay_spread_ns=0 channel.rx_element=3gpp"},
    {"precoder.codebook=nr-etype2", "link.tx_antennas=8 precoder.groups=4"},
    {"precoder.codebook=nr-type1", "link.tx_antennas=8"},
};

/* What these settings need on top of any link, to show their effect. */
static const char *const extras[][2] = {
    {"feedback.prediction", "link.frames=120"},
    {"link.target_packet_errors", "link.frames=8 ofdm.symbols_per_frame=24 channel.snr_db=-5"},
    {"ofdm.numerology", "ofdm.fft_size=128"},
};

/* These cannot be changed in a run in one process with one file at hand. Other tests show that they act. */
static const char *const untried[] = {"link.clock", "link.payload", "link.timeout_ms", "channel.paths"};

static const char *look_up(const char *const (*table)[2], int count, const char *key) {
    for (int i = 0; i < count; i++)
        if (strcmp(table[i][0], key) == 0)
            return table[i][1];
    return "";
}

static char *values_to_try(const fl_setting *setting) {
    char *values = text("%s", look_up(hints, FL_COUNT(hints), setting->name));
    if (strcmp(setting->name, "link.trace") == 0)
        return write_text("trace.csv", "time_ms,channel.snr_db\n0.03,-5\n");
    if (!setting->choice)
        return text("%s 2 0.3 1 4 7 30", values);
    for (int row = 0; setting->choice(row); row++)
        values = text("%s %s", values, setting->choice(row));
    return values;
}

static void drop_wall_time(json_t *result) {
    json_object_del(result, "wall_seconds");
    for (size_t u = 0; u < json_array_size(json_object_get(result, "users")); u++)
        json_object_del(json_array_get(json_object_get(result, "users"), u), "wall_seconds");
}

/* NULL if it is refused. */
static json_t *counts_of(const char *assignments) {
    json_t *result = try_link(assignments);
    drop_wall_time(result);
    return result;
}

/* Whether it is among the names before "no effect" on some line. */
static bool is_called_unused(const char *warnings, const char *name) {
    for (char *rest = text("%s", warnings), *line = NULL; (line = strsep(&rest, "\n"));) {
        char *end = strstr(line, " no effect");
        if (!end)
            continue;
        *end = '\0';
        for (char *word = NULL; (word = strsep(&line, " ,"));)
            if (strcmp(word, name) == 0)
                return true;
    }
    return false;
}

static bool has_acted[FL_MAX_SETTINGS];

/* Tries values until one changes the run or is warned of. Returns the fault, or NULL. */
static const char *try_setting(const char *context, json_t *as_given, const fl_setting *setting) {
    const char *extra = look_up(extras, FL_COUNT(extras), setting->name);
    if (*extra) {
        context = text("%s %s", context, extra);
        as_given = counts_of(context);
    }
    const bool given = strstr(context, text("%s=", setting->name));
    json_t *at_default = given ? counts_of(text("%s %s=%s", context, setting->name, setting->fallback)) : NULL;
    json_t *before = at_default ? at_default : as_given;
    const char *fault = NULL;
    for (char *rest = values_to_try(setting), *value = NULL; (value = strsep(&rest, " "));) {
        const char *changed = text("%s %s=%s", context, setting->name, value);
        fl_scenario scenario;
        if (!*value || !try_scenario(changed, &scenario) || !scenario.changed[setting - fl_settings])
            continue;
        json_t *after = counts_of(changed);
        if (!after)
            continue;
        const bool acts = !json_equal(before, after), warned = is_called_unused(warnings_of(changed), setting->name);
        has_acted[setting - fl_settings] |= acts;
        if (acts != warned)
            return NULL;
        if (acts)
            return text("%s changes the run, but is warned of", value);
        /* A value may only spell out what the default comes to, as a number of streams for `max`. */
        char usual[FL_MAX_VALUE_TEXT], now[FL_MAX_VALUE_TEXT];
        fl_setting_format(setting, scenario_of(context), usual);
        fl_setting_format(setting, &scenario, now);
        if (strcmp(usual, now) != 0)
            fault = "changes nothing, and is not warned of";
    }
    return fault;
}

static bool in_section(const fl_setting *setting, const char *section) {
    return strncmp(setting->name, section, strlen(section)) == 0;
}

/* A value that is accepted, is no default, and is warned of; or NULL. */
static const char *unused_value(const char *context, const fl_setting *setting) {
    for (char *rest = values_to_try(setting), *value = NULL; (value = strsep(&rest, " "));) {
        fl_scenario scenario;
        char cure[FL_CONDITION_TEXT];
        if (*value && try_scenario(text("%s %s=%s", context, setting->name, value), &scenario) &&
            scenario.changed[setting - fl_settings])
            return fl_setting_acts(setting, &scenario, FL_ON_LINK, cure) ? NULL : value;
    }
    return NULL;
}

/* To save runs, changes all the settings that are said to be unused at once. If the run is the same, marks as `cleared`
 * those that the warnings name. */
static void try_unused_together(const char *section, const char *context, const json_t *as_given, bool *cleared) {
    const char *all = context;
    bool included[FL_MAX_SETTINGS] = {0};
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++) {
        const char *value =
            in_section(s, section) && !strstr(context, text("%s=", s->name)) ? unused_value(all, s) : NULL;
        included[s - fl_settings] = value != NULL;
        all = value ? text("%s %s=%s", all, s->name, value) : all;
    }
    if (!json_equal(as_given, counts_of(all)))
        return;
    const char *warnings = warnings_of(all);
    for (int row = 0; row < fl_setting_count; row++)
        cleared[row] = included[row] && is_called_unused(warnings, fl_settings[row].name);
}

/* Tries the settings whose names start with `section`, and returns how many fail. */
static int try_table(const char *section, const char *assignments) {
    const char *context = text(SMALL "%s", assignments);
    json_t *as_given = counts_of(context);
    require(as_given, "%s: %s; add what it needs to this test", assignments, error.message);
    int faults = 0;
    bool cleared[FL_MAX_SETTINGS] = {0};
    try_unused_together(section, context, as_given, cleared);
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++) {
        const char *fault =
            in_section(s, section) && !cleared[s - fl_settings] ? try_setting(context, as_given, s) : NULL;
        if (fault)
            print_error("%s: %s, under %s\n", s->name, fault, assignments);
        faults += fault != NULL;
    }
    return faults;
}

static int try_choice(const char *section, const char *assignments, const char *key, const char *name) {
    const char *choice = text("%s=%s", key, name);
    return try_table(section, text("%s %s %s", assignments, choice, look_up(needs, FL_COUNT(needs), choice)));
}

TEST(each_setting_acts_or_is_warned_of_on_unlike_links) {
    static const char *const contexts[][2] = {
        {"", ""},
        {"", REPORTING MOVING "precoder.groups=4 channel.cfo=0.1"},
        {"link.", ADAPTING},
        {"receiver.", ADAPTING},
        {"feedback.", ADAPTING},
        {"", TWO_BY_TWO "link.waveform=short-cp receiver.detector=mmse"},
        {"", TWO_BY_TWO "link.space_time=alamouti link.self_cancellation=adjacent"},
        {"", REPORTING "link.users=2 link.streams=1 link.multiuser=superposed channel.user_snr_db=3,6"},
        {"link.", CODED "link.code=conv link.frames=80 link.target_packet_errors=5"},
        {"link.", REPORTING "link.bits_per_subcarrier=4"},
        {"channel.", TWO_BY_TWO "channel.correlation=custom channel.amplifier_backoff_db=0 channel.adc_bits=3"},
        {"channel.",
         TWO_BY_TWO "channel.correlation=bessel channel.fading=doppler channel.carrier_hz=1e10 channel.speed_kmh=500"},
        {"precoder.", REPORTING "precoder.type=thp channel.correlation=high"},
        {"precoder.", REPORTING "link.streams=auto precoder.groups=4"},
        {"precoder.", REPORTING MOVING "feedback.plan=auto feedback.rate_bps=1e7"},
        {"precoder.", "precoder.type=ramp receiver.cfo_correction=common-phase channel.cfo=0.2"},
        {"feedback.", REPORTING MOVING "feedback.burst_start=0.3 feedback.delay_ms=0.02"},
        {"feedback.", "precoder.type=ramp receiver.cfo_correction=common-phase channel.cfo=0.2"},
        {"receiver.", REPORTING MOVING "link.space_time=alamouti precoder.criterion=frobenius"},
    };
    int faults = 0;
    for (int i = 0; i < FL_COUNT(contexts); i++)
        faults += try_table(contexts[i][0], contexts[i][1]);
    assert_int_equal(faults, 0);
}

TEST(each_channel_model_reads_what_it_lists) {
    int faults = 0;
    for (int row = 0; fl_channel_model_at(row); row++) {
        const fl_channel_model *model = fl_channel_model_at(row);
        int first = 0;
        while (fl_channel_model_at(first)->family != model->family)
            first++;
        if (first == row)
            faults += try_choice("channel.", TWO_BY_TWO MOVING, "channel.profile", model->name);
    }
    assert_int_equal(faults, 0);
}

TEST(each_kind_of_report_and_interpolator_reads_what_it_lists) {
    int faults = 0;
    for (int row = 0; fl_report_kind_at(row)->name; row++)
        faults += try_choice("precoder.", REPORTING MOVING "precoder.codebook_size=4 channel.correlation=medium",
                             "precoder.codebook", fl_report_kind_at(row)->name);
    for (int row = 0; fl_interpolator_at(row); row++)
        faults += try_choice("precoder.", REPORTING "precoder.groups=4 channel.correlation=medium",
                             "precoder.interpolation", fl_interpolator_at(row)->name);
    assert_int_equal(faults, 0);
}

/* Otherwise a condition that never holds would pass the tests above. */
TEST(each_setting_has_acted_in_some_run_above) {
    const char *chosen = getenv("CASES");
    if (chosen && *chosen && strcmp(chosen, "*") != 0)
        skip();
    int idle = 0;
    for (int i = 0; i < FL_COUNT(untried); i++)
        has_acted[fl_setting_named(untried[i]) - fl_settings] = true;
    for (int row = 0; row < fl_setting_count; row++) {
        if (!has_acted[row])
            print_error("%s has changed no run; add a hint or a context to this test\n", fl_settings[row].name);
        idle += !has_acted[row];
    }
    assert_int_equal(idle, 0);
}

RUN_TESTS(CASE(each_setting_acts_or_is_warned_of_on_unlike_links), CASE(each_channel_model_reads_what_it_lists),
          CASE(each_kind_of_report_and_interpolator_reads_what_it_lists),
          CASE(each_setting_has_acted_in_some_run_above))
