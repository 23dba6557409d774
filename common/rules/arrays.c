/* What cannot scale beyond FL_MAX_SMALL_ARRAY transmit antennas. Each kind of report says for itself whether it can. */
#include "common/reports/interpolator.h"
#include "common/rules/rules.h"

static bool refuse(const fl_scenario *s, const char *key, const char *reason, const char *cure, fl_error *error) {
    return fl_scenario_reject(s, key, error, "%s, so it takes %d transmit antennas at most, not %d; %s", reason,
                              FL_MAX_SMALL_ARRAY, s->link.tx_antennas, cure);
}

bool fl_check_large_array(const fl_scenario *scenario, fl_error *error) {
    const fl_scenario *s = scenario;
    if (s->link.tx_antennas <= FL_MAX_SMALL_ARRAY)
        return true;
    if (fl_follows_fading(s) && !fl_interpolator_at(s->precoder.interpolation)->large_arrays)
        return refuse(s, "precoder.interpolation", "decomposes a square matrix of all the antennas on each subcarrier",
                      "use none or choi-heath", error);
    if (s->receiver.cfo_correction == FL_CFO_WHOLE_SYMBOL)
        return refuse(s, "receiver.cfo_correction", "transforms each antenna pair at every step of its search",
                      "use full", error);
    if (s->channel.pair_cfo.count)
        return refuse(s, "channel.pair_cfo", "gives each antenna pair an oscillator of its own", "use channel.cfo",
                      error);
    if (s->ofdm.sounding == FL_SOUNDING_IN_TURN)
        return refuse(s, "ofdm.sounding", "spends two symbols on each antenna", "use auto", error);
    return true;
}
