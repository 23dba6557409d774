#include "common/ofdm/streams.h"

#include "common/ofdm/modulation.h"
#include "common/ofdm/pairing.h"
#include "common/ofdm/space_time.h"
#include "common/ofdm/waveform.h"

int fl_streams(const fl_scenario *scenario) {
    if (scenario->link.streams != FL_STREAMS_AUTO)
        return scenario->link.streams;
    int streams = FL_MIN(scenario->link.tx_antennas, scenario->link.rx_antennas);
    while (streams > 0 && fl_modulation_for(scenario->link.bits_per_subcarrier, streams) < 0)
        streams--;
    return streams;
}

double fl_bits_per_subcarrier(const fl_scenario *scenario) {
    const fl_space_time *code = fl_space_time_at(scenario->link.space_time);
    const int users = scenario->link.multiuser == FL_USERS_SPLIT ? 1 : scenario->link.users,
              bits = fl_modulation_bits(scenario->link.modulation);
    if (fl_waveform_at(scenario->link.waveform)->blocks)
        return bits * scenario->link.tx_antennas;
    return users * bits * (code->antennas ? (double)code->symbols / code->slots : fl_streams(scenario)) /
           fl_pairing_of(scenario).copies;
}
