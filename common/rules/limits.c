/* Limits on combinations of settings whose cost explodes. docs/reference/formats.md lists them with the other limits.
 */
#include "common/detection/detector.h"
#include "common/ofdm/layout.h"
#include "common/ofdm/modulation.h"
#include "common/reports/kind.h"
#include "common/rules/rules.h"
#include "common/scenario/settings.h"

enum { MOST_FRAME_MIB = 128, MOST_TRIALS = 1 << 24 };

/* A sphere search is quick only while the samples rule most candidates out. Otherwise it visits nearly all of them. */
enum { MOST_BITS_AT_ANY_SNR = 24, LEAST_SNR_DB = 0, LEAST_CORRELATED_SNR_DB = 30 };

/* The cores hold about eight copies of each user's frame. */
static bool check_memory(const fl_scenario *s, fl_error *error) {
    const fl_layout layout = fl_layout_of(s);
    const double samples = (double)s->link.users * layout.frame_samples * FL_MAX(layout.tx, layout.rx),
                 mebibytes = ceil(samples * sizeof(fl_cf) / (1 << 20));
    return mebibytes <= MOST_FRAME_MIB ||
           fl_scenario_reject(s, "link.users", error,
                              "makes frames of %.0f MiB together, and the limit is %d MiB; use shorter frames",
                              mebibytes, MOST_FRAME_MIB);
}

static bool check_selection(const fl_scenario *s, fl_error *error) {
    if (!fl_follows_fading(s) || !fl_report_kind_of(s)->generated)
        return true;
    const int users = s->link.users;
    const double places = s->precoder.groups && s->precoder.group_selection == FL_GROUP_CENTRE
                              ? users * s->precoder.groups
                              : (s->link.multiuser == FL_USERS_SPLIT ? 1 : users) * s->ofdm.used_subcarriers;
    const int candidates = s->precoder.codebook_size
                           << (s->precoder.type == FL_PRECODER_THP ? s->precoder.thp_bits : 0);
    return places * candidates <= MOST_TRIALS ||
           fl_scenario_reject(s, "precoder.codebook_size", error,
                              "makes %d candidates to try on %.0f subcarriers, and the limit is %d trials a frame; set "
                              "precoder.groups, and choose at their centres",
                              candidates, places, MOST_TRIALS);
}

static double lowest_snr_db(const fl_scenario *s) {
    const fl_list *own = &s->channel.user_snr_db;
    const fl_timeline *timeline = &s->link.timeline;
    double lowest = own->count ? HUGE_VAL : s->channel.snr_db, gain_db = s->channel.gain_db;
    for (int user = 0; user < own->count; user++)
        lowest = fmin(lowest, own->values[user]);
    for (const fl_event *e = timeline->events; e < timeline->events + timeline->count; e++)
        if (fl_settings[e->row].offset == offsetof(fl_scenario, channel.snr_db))
            lowest = fmin(lowest, e->value);
        else if (fl_settings[e->row].offset == offsetof(fl_scenario, channel.gain_db))
            gain_db = fmin(gain_db, e->value);
    return lowest + gain_db - fl_signal_power_db(s);
}

static bool check_search(const fl_scenario *s, fl_error *error) {
    const int users = s->link.multiuser == FL_USERS_SUPERPOSED ? s->link.users : 1, kind = s->channel.correlation;
    const int bits = users * fl_streams(s) * fl_modulation_bits(s->link.modulation);
    const bool correlated = kind != FL_CORRELATION_PROFILE && kind != FL_CORRELATION_NONE && kind != FL_CORRELATION_LOW;
    const int least = correlated ? LEAST_CORRELATED_SNR_DB : LEAST_SNR_DB;
    if (s->link.space_time || !fl_detector_at(s->receiver.detector)->joint || bits <= MOST_BITS_AT_ANY_SNR ||
        lowest_snr_db(s) >= least)
        return true;
    return fl_scenario_reject(s, "receiver.detector", error,
                              "would search %d bits at once at %g dB; the limit is %d bits below %d dB%s. Use mmse",
                              bits, lowest_snr_db(s), MOST_BITS_AT_ANY_SNR, least,
                              correlated ? " on correlated antennas" : "");
}

bool fl_check_limits(const fl_scenario *scenario, fl_error *error) {
    return check_memory(scenario, error) && check_selection(scenario, error) && check_search(scenario, error);
}
