/* The rules on training and estimation. */
#include "common/base/text.h"
#include "common/ofdm/pairing.h"
#include "common/ofdm/waveform.h"
#include "common/propagation/model.h"
#include "common/reports/downlink.h"
#include "common/rules/rules.h"

/* Doppler times the frame's length, in cycles, up to which the estimating receivers follow the channel. Soundings a
 * frame apart cannot sample more than half a cycle, and a filter needs some room below that. */
#define MOST_DOPPLER 0.45
#define MOST_DOPPLER_ON_A_LINE 0.1

/* A bell spectrum has 2 % of its power beyond this many times its Doppler frequency. */
#define BELL_TAILS 3

/* The share of the delays that a comb tells apart which a profile may fill. */
#define MOST_OF_COMB 0.6

static bool check_tracking_pilots(const fl_scenario *s, fl_error *error) {
    const char *key = "ofdm.tracking_pilots";
    const fl_pairing pairing = fl_pairing_of(s);
    const int used = s->ofdm.used_subcarriers, bands = s->link.multiuser == FL_USERS_SPLIT ? s->link.users : 1;
    if (!s->ofdm.tracking_pilots)
        return true;
    if (2 * s->ofdm.tracking_pilots > used)
        return fl_scenario_reject(s, key, error, "is more than half of the %d used subcarriers", used);
    if (2 * bands > used)
        return fl_scenario_reject(s, key, error, "could take a user's only subcarrier; use %d subcarriers or more",
                                  2 * bands);
    if (fl_waveform_at(s->link.waveform)->blocks)
        return fl_scenario_reject(s, key, error, "needs link.waveform = ofdm, since blocks have no subcarriers");
    if (fl_pairs(&pairing))
        return fl_scenario_reject(s, key, error,
                                  "would part the subcarriers that link.self_cancellation or link.space_time_axis = "
                                  "frequency pairs; set it to 0");
    if (s->precoder.type == FL_PRECODER_BLOCK || s->precoder.type == FL_PRECODER_RAMP ||
        s->receiver.cfo_correction == FL_CFO_WHOLE_SYMBOL)
        return fl_scenario_reject(s, key, error,
                                  "does not go with precoder.type = block or ramp, or with receiver.cfo_correction = "
                                  "whole-symbol, which treat the symbol as a whole; set it to 0");
    return true;
}

bool fl_check_estimation(const fl_scenario *scenario, fl_error *error) {
    const fl_scenario *s = scenario;
    const fl_layout l = fl_layout_of(s);
    if (fl_estimates_precoders(s) && s->receiver.cfo_correction == FL_CFO_WHOLE_SYMBOL)
        return fl_scenario_reject(s, "receiver.cfo_correction", error,
                                  "needs what each antenna sent, which a receiver that finds the precoders from the "
                                  "pilots cannot know; use full");
    if (s->receiver.csi == FL_CSI_ESTIMATED && l.used < 2 * l.comb)
        return fl_scenario_reject(s, "ofdm.used_subcarriers", error,
                                  "is too few to sound %d antennas, which share them in a comb of %d; use %d or more",
                                  l.tx, l.comb, 2 * l.comb);
    return check_tracking_pilots(s, error);
}

void fl_advise_on_doppler(const fl_scenario *scenario, char *text, size_t size) {
    const fl_scenario *s = scenario;
    const fl_layout l = fl_layout_of(s);
    const double seconds = l.frame_samples / s->ofdm.sample_rate_hz, cycles = s->channel.doppler_hz * seconds;
    const double most =
        (l.in_turn ? MOST_DOPPLER_ON_A_LINE : MOST_DOPPLER) / (fl_has_bell_spectrum(s) ? BELL_TAILS : 1);
    if (s->receiver.csi != FL_CSI_ESTIMATED || !fl_has_doppler(s) || cycles <= most)
        return;
    fl_append(text, size,
              "channel.doppler_hz = %.4g times the frame's %.3g ms is %.2g cycles, and %s more than %.2g between "
              "soundings; ",
              s->channel.doppler_hz, 1e3 * seconds, cycles,
              l.in_turn ? "the whole-symbol receiver's straight line cannot follow" : "no filter can follow", most);
    const int fewer = (int)ceil((1 - most / cycles) * l.frame_samples / l.data_samples);
    if (fewer < s->ofdm.symbols_per_frame)
        fl_append(text, size, "set ofdm.symbols_per_frame to %d or fewer, or ", s->ofdm.symbols_per_frame - fewer);
    fl_append(text, size, "use receiver.csi = perfect");
}

/* A comb confuses delays that are fft / comb samples apart, and the band blurs each path by fft / used.
 */
void fl_advise_on_comb(const fl_scenario *scenario, char *text, size_t size) {
    const fl_layout l = fl_layout_of(scenario);
    fl_profile profile;
    fl_error unused;
    if (scenario->receiver.csi != FL_CSI_ESTIMATED || l.comb == 1 || !fl_profile_load(&profile, scenario, &unused))
        return;
    const double reach = MOST_OF_COMB * l.fft / l.comb - (double)l.fft / l.used;
    if (fl_profile_span(&profile) > reach)
        fl_append(text, size,
                  "each of %d antennas is sounded on one subcarrier in %d, which resolves a profile of %.3g samples, "
                  "but this one lasts %.3g; the estimates will be poor unless ofdm.fft_size is larger",
                  l.tx, l.comb, fmax(reach, 0), fl_profile_span(&profile));
}
