#include "channel/foreign.h"

#include "common/base/log.h"
#include "common/ofdm/layout.h"
#include "common/propagation/fading_type.h"
#include "common/scenario/settings.h"

#define FAR_FROM_UNIT_POWER_DB 6.0

void fl_keep_channel_settings(fl_scenario *scenario) {
    const fl_scenario given = *scenario;
    fl_scenario_defaults(scenario);
    memcpy(scenario->file, given.file, sizeof given.file);
    memcpy(scenario->origin, given.origin, sizeof given.origin);
    scenario->link.tx_antennas = given.link.tx_antennas;
    scenario->link.rx_antennas = given.link.rx_antennas;
    scenario->link.users = given.link.users;
    scenario->link.seed = given.link.seed;
    scenario->link.streams = 1;
    scenario->ofdm = given.ofdm;
    scenario->channel = given.channel;
}

fl_scenario fl_with_unread_settings(const fl_scenario *resolved, const fl_scenario *given) {
    fl_scenario whole = *resolved;
    for (int row = 0; row < fl_setting_count; row++)
        if (strncmp(fl_settings[row].name, "channel.", strlen("channel.")) != 0 &&
            strncmp(fl_settings[row].name, "ofdm.", strlen("ofdm.")) != 0)
            whole.changed[row] = fl_setting_differs(&fl_settings[row], given);
    return whole;
}

bool fl_warn_of_default_blocks(const fl_scenario *scenario) {
    if (!fl_fading_of(scenario)->per_frame || fl_scenario_gives(scenario, "channel.fading"))
        return false;
    fl_log_warning("channel.fading = block (the default) jumps to a new channel every %d samples, wherever that "
                   "falls in a radio's frame; set it to doppler or static",
                   fl_layout_of(scenario).frame_samples);
    return true;
}

bool fl_warn_of_power(const char *source, double power) {
    const double db = 10 * log10(power);
    if (fabs(db) <= FAR_FROM_UNIT_POWER_DB)
        return false;
    fl_log_warning("the bursts of %s have a power of %.1f dB, but channel.snr_db refers to 0 dB, so the SNR is "
                   "%.1f dB %s than it says; set channel.signal_power_db to %.1f, or to auto",
                   source, db, fabs(db), db < 0 ? "lower" : "higher", db);
    return true;
}
