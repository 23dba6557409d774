/* The rules on the remedies for inter-carrier interference (ICI): self-cancellation, the whole-symbol receiver, and the
 * block and ramp precoders. */
#include "common/detection/detector.h"
#include "common/ofdm/pairing.h"
#include "common/ofdm/space_time.h"
#include "common/rules/rules.h"

bool fl_check_plain(const fl_scenario *s, const char *key, fl_error *error) {
    if (s->link.users > 1 || s->link.streams == FL_STREAMS_AUTO)
        return fl_scenario_reject(s, key, error, "is for one user with a fixed number of streams");
    return true;
}

static bool check_pairing(const fl_scenario *s, fl_error *error) {
    const fl_pairing pairing = fl_pairing_of(s);
    const char *key = pairing.copies > 1 ? "link.self_cancellation" : "link.space_time_axis";
    const bool alamouti = fl_space_time_at(s->link.space_time)->slots == 2;
    const int multiple =
        pairing.copies * pairing.slots * (pairing.kind == FL_CANCEL_HALF_MIRROR && pairing.slots == 1 ? 2 : 1);
    if (s->link.space_time_axis == FL_ACROSS_FREQUENCY && !alamouti)
        return fl_scenario_reject(s, "link.space_time_axis", error, "needs link.space_time = alamouti");
    if (s->receiver.combiner != FL_COMBINER_ML && (!alamouti || s->link.users > 1))
        return fl_scenario_reject(s, "receiver.combiner", error, "needs link.space_time = alamouti and one user");
    if (!fl_pairs(&pairing))
        return true;
    if (s->ofdm.used_subcarriers % multiple)
        return fl_scenario_reject(s, key, error, "needs a multiple of %d used subcarriers, and there are %d", multiple,
                                  s->ofdm.used_subcarriers);
    if (s->link.rx_antennas * pairing.copies > FL_MAX_RX_ANTENNAS)
        return fl_scenario_reject(s, key, error,
                                  "doubles the branches to combine, so it takes %d receive antennas at most",
                                  FL_MAX_RX_ANTENNAS / 2);
    if (s->precoder.type == FL_PRECODER_THP || s->precoder.type == FL_PRECODER_BLOCK ||
        s->receiver.cfo_correction == FL_CFO_WHOLE_SYMBOL)
        return fl_scenario_reject(s, key, error,
                                  "does not go with thp, the block codebook or the whole-symbol receiver, which need a "
                                  "symbol on every subcarrier");
    return fl_check_plain(s, key, error);
}

static bool check_whole_symbol(const fl_scenario *s, fl_error *error) {
    if (s->receiver.cfo_correction != FL_CFO_WHOLE_SYMBOL)
        return true;
    if ((!s->link.space_time && fl_detector_at(s->receiver.detector)->joint) || s->receiver.combiner != FL_COMBINER_ML)
        return fl_scenario_reject(
            s, "receiver.cfo_correction", error,
            "is a linear receiver of its own, so it takes receiver.detector = zf or mmse and no combiner");
    if (s->receiver.csi == FL_CSI_ESTIMATED && s->channel.clock_offset_ppm != 0)
        return fl_scenario_reject(
            s, "channel.clock_offset_ppm", error,
            "is not tracked while each antenna pair's offset is estimated; use receiver.csi = perfect");
    return fl_check_plain(s, "receiver.cfo_correction", error);
}

static bool check_single_index(const fl_scenario *s, fl_error *error) {
    const bool ramp = s->precoder.type == FL_PRECODER_RAMP;
    if (!ramp && s->precoder.type != FL_PRECODER_BLOCK)
        return true;
    if (s->precoder.groups)
        return fl_scenario_reject(s, "precoder.groups", error,
                                  "does not go with a codebook that has one index for the whole symbol");
    if (ramp && s->receiver.cfo_correction != FL_CFO_COMMON_PHASE)
        return fl_scenario_reject(
            s, "precoder.type", error,
            "takes the place of the receiver's correction; set receiver.cfo_correction = common-phase");
    if (ramp && (s->ofdm.used_subcarriers < s->ofdm.fft_size || s->ofdm.cp_length > s->ofdm.fft_size / 2))
        return fl_scenario_reject(s, "precoder.type", error,
                                  "moves the data between the sounded subcarriers, so it needs all of them and a "
                                  "prefix of half the transform at most");
    if (!ramp && (fl_detector_at(s->receiver.detector)->regularised ||
                  (s->link.space_time && s->receiver.cfo_correction != FL_CFO_WHOLE_SYMBOL)))
        return fl_scenario_reject(s, "precoder.type", error,
                                  "sends no constellation on a subcarrier, so it takes receiver.detector = zf, and "
                                  "under a space-time code receiver.cfo_correction = whole-symbol");
    return fl_check_plain(s, "precoder.type", error);
}

bool fl_check_carrier_remedies(const fl_scenario *scenario, fl_error *error) {
    return check_pairing(scenario, error) && check_whole_symbol(scenario, error) && check_single_index(scenario, error);
}
