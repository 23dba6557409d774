/* When the settings that several families of channel models share have an effect. */
#include "common/propagation/correlation.h"
#include "common/propagation/model.h"

bool fl_has_doppler(const fl_scenario *scenario) {
    return fl_fading_of(scenario)->doppler;
}

bool fl_has_several_antennas(const fl_scenario *scenario) {
    return scenario->link.tx_antennas > 1 || scenario->link.rx_antennas > 1;
}

bool fl_reads_tx_correlation(const fl_scenario *scenario) {
    return scenario->link.tx_antennas > 1 && scenario->channel.correlation == FL_CORRELATION_CUSTOM;
}

bool fl_reads_rx_correlation(const fl_scenario *scenario) {
    return scenario->link.rx_antennas > 1 && scenario->channel.correlation == FL_CORRELATION_CUSTOM;
}

bool fl_reads_angle_spread(const fl_scenario *scenario) {
    return scenario->link.tx_antennas > 1 && scenario->channel.correlation == FL_CORRELATION_BESSEL;
}

static bool depends_on_spacing(const fl_scenario *s) {
    fl_profile profile;
    fl_error unused;
    return s->channel.correlation == FL_CORRELATION_BESSEL ||
           (s->channel.correlation == FL_CORRELATION_PROFILE && fl_is_correlated(s)) ||
           (fl_profile_load(&profile, s, &unused) && profile.direct > 0);
}

bool fl_reads_tx_spacing(const fl_scenario *scenario) {
    return scenario->link.tx_antennas > 1 && depends_on_spacing(scenario);
}

bool fl_reads_rx_spacing(const fl_scenario *scenario) {
    return scenario->link.rx_antennas > 1 && depends_on_spacing(scenario);
}
