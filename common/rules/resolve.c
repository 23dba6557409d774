/* The rules on how settings combine. */
#include "common/rules/resolve.h"
#include "common/link/frame.h"
#include "common/ofdm/layout.h"
#include "common/propagation/model.h"
#include "common/propagation/panel.h"
#include "common/rules/rules.h"
#include "common/scenario/shorthands.h"

static bool resolve_ofdm(fl_scenario *s, fl_error *error) {
    if (s->ofdm.used_subcarriers == 0)
        s->ofdm.used_subcarriers = s->ofdm.fft_size;
    if (s->ofdm.cp_length < 0)
        s->ofdm.cp_length = s->ofdm.fft_size / 4;
    if (s->ofdm.gap_samples < 0)
        s->ofdm.gap_samples = 32 + (int)ceil(s->channel.timing_offset_samples);
    if (s->ofdm.sounding == FL_SOUNDING_AUTO)
        s->ofdm.sounding = s->receiver.cfo_correction == FL_CFO_WHOLE_SYMBOL && s->receiver.csi == FL_CSI_ESTIMATED
                               ? FL_SOUNDING_IN_TURN
                               : FL_SOUNDING_TOGETHER;
    if (s->receiver.csi == FL_CSI_ESTIMATED &&
        (s->ofdm.sounding == FL_SOUNDING_IN_TURN) != (s->receiver.cfo_correction == FL_CFO_WHOLE_SYMBOL))
        return fl_scenario_reject(
            s, "ofdm.sounding", error,
            "does not suit this receiver: the whole-symbol one estimates from in-turn, and the others from together");
    if (s->ofdm.fft_size % 2)
        return fl_scenario_reject(s, "ofdm.fft_size", error, "is odd, but the preamble needs two equal halves; try %d",
                                  s->ofdm.fft_size + 1);
    if (s->ofdm.used_subcarriers > s->ofdm.fft_size)
        return fl_scenario_reject(s, "ofdm.used_subcarriers", error, "is more than ofdm.fft_size = %d",
                                  s->ofdm.fft_size);
    return true;
}

static bool check_size(const fl_scenario *s, fl_error *error) {
    const fl_layout layout = fl_layout_of(s);
    double samples = (double)layout.frame_samples * FL_MAX(layout.tx, layout.rx);
    if (s->receiver.csi == FL_CSI_PERFECT)
        samples += (layout.data_symbols + 1.0) * layout.tx * layout.rx * layout.used;
    if (layout.tx > FL_MAX_SMALL_ARRAY && fl_follows_fading(s)) /* the header's precoders are then no longer small */
        samples += (double)layout.tx * layout.streams * layout.used;
    if (samples * sizeof(fl_cf) > FL_MAX_FRAME_BYTES)
        return fl_scenario_reject(
            s, "ofdm.symbols_per_frame", error,
            "makes frames of %.0f MiB, and the limit is %d MiB; use fewer symbols, subcarriers or antennas",
            ceil(samples * sizeof(fl_cf) / (1 << 20)), FL_MAX_FRAME_BYTES >> 20);
    return true;
}

static bool resolve_channel(fl_scenario *s, fl_error *error) {
    const int pairs = s->link.rx_antennas * s->link.tx_antennas;
    const fl_model_family *family = fl_channel_model_of(s)->family;
    if (family->resolve && !family->resolve(s, error))
        return false;
    if (s->channel.doppler_hz == FL_FROM_PROFILE)
        s->channel.doppler_hz = family->indoor ? 5.84 : 10;
    if (s->channel.adc_bits && isinf(s->channel.adc_clip_db))
        s->channel.adc_clip_db = 12;
    if (fl_has_doppler(s) && s->channel.doppler_hz > s->ofdm.sample_rate_hz / 20)
        return fl_scenario_reject(s, "channel.doppler_hz", error, "is more than a twentieth of the sample rate");
    if (s->channel.phase_noise_hz > s->ofdm.sample_rate_hz / 20)
        return fl_scenario_reject(s, "channel.phase_noise_hz", error, "is more than a twentieth of the sample rate");
    if (s->channel.pair_cfo.count && s->channel.pair_cfo.count != pairs)
        return fl_scenario_reject(s, "channel.pair_cfo", error, "has %d values, but there are %d antenna pairs",
                                  s->channel.pair_cfo.count, pairs);
    if (s->channel.cfo != 0 && s->channel.cfo_hz != 0)
        return fl_scenario_reject(s, "channel.cfo_hz", error, "and channel.cfo = %g both give the offset; set one to 0",
                                  s->channel.cfo);
    if (fabs(fl_carrier_offset(s)) > 0.5)
        return fl_scenario_reject(s, s->channel.cfo != 0 ? "channel.cfo" : "channel.cfo_hz", error,
                                  "is more than half the sample rate");
    return true;
}

static bool check_user_list(const fl_scenario *s, const char *name, const fl_list *list, fl_error *error) {
    return !list->count || list->count == s->link.users ||
           fl_scenario_reject(s, name, error, "has %d values, but link.users = %d", list->count, s->link.users);
}

bool fl_scenario_resolve(fl_scenario *scenario, fl_error *error) {
    for (int row = 0; row < fl_setting_count; row++)
        scenario->changed[row] = fl_setting_differs(&fl_settings[row], scenario);
    fl_fill_numerology(scenario);
    return fl_resolve_panels(scenario, error) && fl_fill_doppler(scenario, error) &&
           fl_check_large_array(scenario, error) && resolve_ofdm(scenario, error) &&
           fl_resolve_blocks(scenario, error) && fl_resolve_schemes(scenario, error) &&
           fl_check_carrier_remedies(scenario, error) && fl_check_estimation(scenario, error) &&
           fl_check_packets(scenario, error) && check_size(scenario, error) && resolve_channel(scenario, error) &&
           fl_timeline_check(scenario, error) &&
           check_user_list(scenario, "channel.user_snr_db", &scenario->channel.user_snr_db, error) &&
           check_user_list(scenario, "channel.user_cfo", &scenario->channel.user_cfo, error) &&
           check_user_list(scenario, "channel.user_azimuth_deg", &scenario->channel.user_azimuth_deg, error) &&
           fl_check_limits(scenario, error);
}
