#include "channel/foreign.h"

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
