#include "cli/plot/closed_form.h"

#include <string.h>

#include "common/detection/detector.h"
#include "common/ofdm/modulation.h"
#include "common/propagation/model.h"
#include "common/rules/resolve.h"
#include "common/scenario/settings.h"

/* Settings that the forms take in, that are checked below, or that do nothing while the rest are at their defaults.
 * Any other must be at its default, so a new setting switches the forms off until it is listed here. */
static const char understood[] =
    " link.tx_antennas link.rx_antennas link.streams link.modulation link.frames link.target_errors link.seed"
    " link.target_packet_errors link.packet_bytes"
    " ofdm.fft_size ofdm.used_subcarriers ofdm.cp_length ofdm.symbols_per_frame ofdm.gap_samples ofdm.sample_rate_hz"
    " channel.profile channel.taps channel.delays_ns channel.powers_db channel.delay_spread_ns channel.awgn_matrix"
    " channel.fading channel.doppler_hz channel.doppler_spectrum channel.correlation channel.snr_db"
    " channel.gain_db channel.signal_power_db"
    " precoder.codebook precoder.codebook_size precoder.criterion precoder.groups precoder.group_selection"
    " precoder.interpolation receiver.detector"
    " feedback.rate_bps feedback.period_ms feedback.delay_ms feedback.jitter_ms feedback.max_age_ms feedback.loss"
    " feedback.burst_start feedback.burst_end feedback.burst_loss feedback.bit_error_rate ";

static bool is_listed(const char *name, const char *list) {
    char spaced[128];
    snprintf(spaced, sizeof spaced, " %s ", name);
    return strstr(list, spaced) != NULL;
}

static bool rest_is_default(const fl_scenario *scenario) {
    fl_scenario defaults;
    fl_scenario_defaults(&defaults);
    for (const fl_setting *setting = fl_settings; setting < fl_settings + fl_setting_count; setting++) {
        char value[FL_MAX_VALUE_TEXT], usual[FL_MAX_VALUE_TEXT];
        fl_setting_format(setting, scenario, value);
        fl_setting_format(setting, &defaults, usual);
        if (strcmp(value, usual) != 0 && !is_listed(setting->name, understood))
            return false;
    }
    return true;
}

/* Whether every subcarrier sees independent unit Rayleigh gains and no interference. Doppler fading leaks between
 * subcarriers, and a path between two samples spreads past the prefix. */
static bool is_plain_rayleigh(const fl_scenario *s) {
    fl_profile profile;
    fl_error unused;
    if (!is_listed(fl_profile_name(s->channel.profile), " equal custom ") || !fl_fading_of(s)->per_frame ||
        !fl_profile_load(&profile, s, &unused))
        return false;
    for (const fl_path *path = profile.paths; path < profile.paths + profile.count; path++)
        if (fabs(path->delay - round(path->delay)) > 1e-9 || round(path->delay) > s->ofdm.cp_length)
            return false;
    return true;
}

/* A number, or max. Any other word may leave the choice to the link. */
static bool has_fixed_streams(const fl_scenario *scenario) {
    char value[FL_MAX_VALUE_TEXT];
    double number = 0;
    fl_error unused;
    fl_setting_format(fl_setting_find("link.streams", &unused), scenario, value);
    return strcmp(value, "max") == 0 || fl_parse_number(value, NULL, &number);
}

bool fl_closed_form_find(const fl_scenario *scenario, fl_closed_form *form) {
    fl_scenario s = *scenario;
    fl_error unused;
    if (!rest_is_default(&s) || !has_fixed_streams(&s) || !fl_scenario_resolve(&s, &unused) ||
        !is_listed(fl_modulation_name(s.link.modulation), " bpsk qpsk 16qam 64qam 256qam ") ||
        !is_listed(fl_detector_name(s.receiver.detector), " zf mmse ") ||
        (s.channel.correlation != FL_CORRELATION_PROFILE && s.channel.correlation != FL_CORRELATION_NONE))
        return false;
    const int streams = s.link.streams, rx = s.link.rx_antennas;
    *form = (fl_closed_form){fl_modulation_bits(s.link.modulation), 0, fl_from_db(fl_snr_shift_db(&s)) / streams};
    if (fl_channel_model_of(&s)->family == &fl_family_awgn) { /* exact while the streams' columns are orthogonal */
        form->gain *= s.channel.awgn_matrix == FL_AWGN_DFT ? rx : 1;
        return s.channel.awgn_matrix == FL_AWGN_IDENTITY || streams == 1 || rx >= s.link.tx_antennas;
    }
    form->branches = rx - streams + 1; /* zero forcing; for one stream, either detector is maximum-ratio combining */
    return is_plain_rayleigh(&s) && (streams == 1 || strcmp(fl_detector_name(s.receiver.detector), "zf") == 0);
}

/* The mean of Q(sqrt(2 snr g)). With no branches g is 1. Otherwise g is a sum of L = `branches` unit exponentials, as
 * after maximum-ratio combining in Rayleigh fading (Proakis, Digital Communications):
 *   mu = sqrt(snr / (1 + snr)),  p = (1 - mu) / 2
 *   mean = p^L sum_{k < L} C(L - 1 + k, k) (1 - p)^k */
static double mean_tail(double snr, int branches) {
    if (branches == 0)
        return 0.5 * erfc(sqrt(snr));
    const double mu = sqrt(snr / (1 + snr)), miss = 0.5 / ((1 + snr) * (1 + mu)); /* (1 - mu) / 2, with no cancelling */
    double sum = 0, term = 1;
    for (int k = 0; k < branches; k++) {
        sum += term;
        term *= (1 - miss) * (branches + k) / (k + 1);
    }
    return pow(miss, branches) * sum;
}

/* The exact BER of Gray-coded square QAM, from one axis with M levels that lie d apart. Noise moves a symbol by n
 * levels with the chance Q((2n - 1) d / 2 sigma) - Q((2n + 1) d / 2 sigma), less the second term at the outermost
 * level:
 *   BER = sum over (sent, sliced) of that chance * (bits in which the two labels differ) / (M log2 M) */
double fl_closed_form_ber(const fl_closed_form *form, double snr_db) {
    const int axis_bits = FL_MAX(form->bits / 2, 1), levels = 1 << axis_bits;
    const double snr = fl_from_db(snr_db) * form->gain * fl_squared_distance(form->bits) / 4;
    double errors = 0;
    for (int sent = 0; sent < levels; sent++)
        for (int sliced = sent + 1; sliced < levels; sliced++) {
            const double near = 2 * (sliced - sent) - 1, far = near + 2;
            const double chance = mean_tail(snr * near * near, form->branches) -
                                  (sliced < levels - 1 ? mean_tail(snr * far * far, form->branches) : 0);
            errors += 2 * chance * __builtin_popcount((unsigned)(sent ^ sent >> 1 ^ sliced ^ sliced >> 1));
        }
    return errors / (levels * axis_bits);
}
