#include <stdio.h>
#include <string.h>

#include "common/rules/resolve.h"
#include "tests/fuzz/fuzz.h"

#define SMALL                                                                                                          \
    "link.frames=3 link.tx_antennas=2 link.rx_antennas=2 ofdm.fft_size=16 ofdm.symbols_per_frame=2 "                   \
    "ofdm.gap_samples=8 "                                                                                              \
    "channel.taps=2 channel.snr_db=60 precoder.type=linear precoder.codebook=rotation precoder.codebook_size=5 "

static const char *const links[] = {
    "link.streams=1 receiver.csi=estimated channel.cfo=0.1",
    "link.streams=1 precoder.groups=4 channel.fading=doppler feedback.delay_ms=0.001",
    "precoder.codebook=ideal precoder.groups=2",
    "precoder.codebook=ideal link.streams=1 precoder.groups=2 precoder.interpolation=geodesic",
    "link.tx_antennas=3 precoder.groups=2 precoder.interpolation=choi-heath precoder.rotations=3",
    "link.tx_antennas=3 precoder.codebook=ideal precoder.groups=2 precoder.interpolation=projection",
    "link.tx_antennas=3 link.streams=auto precoder.groups=2 precoder.interpolation=conditional",
    "link.streams=auto precoder.codebook=ideal precoder.groups=2",
    "precoder.type=thp precoder.groups=2",
    "precoder.type=thp precoder.codebook=ideal precoder.groups=2 receiver.csi=estimated",
    "precoder.type=block receiver.cfo_correction=whole-symbol channel.pair_cfo=0,0.01,0.02,0",
    "precoder.type=ramp receiver.cfo_correction=common-phase",
    "link.users=2 link.multiuser=block-diagonal precoder.codebook=ideal precoder.groups=1 channel.taps=1",
    "link.users=2 link.multiuser=superposed link.streams=1 receiver.detector=ml",
    "link.space_time=alamouti link.self_cancellation=mirror link.tx_antennas=3",
    "link.waveform=short-cp precoder.type=none",
    "link.waveform=sc-fde precoder.type=none receiver.csi=estimated receiver.detector=mmse",
    "link.tx_antennas=3 precoder.codebook=802.11ac precoder.subcarrier_grouping=4",
    "link.tx_antennas=4 precoder.codebook=nr-type1 precoder.codebook_mode=2 precoder.groups=2",
    "link.tx_antennas=3 precoder.codebook=differential precoder.groups=2 channel.fading=static",
    "link.streams=1 precoder.codebook=differential feedback.plan=auto feedback.prediction=linear channel.fading=static",
    "link.streams=1 feedback.plan=auto feedback.rate_bps=1e7 channel.fading=static",
    "link.code=conv link.adapt=rank ofdm.symbols_per_frame=16 precoder.groups=2 channel.fading=static",
    "link.code=ldpc link.adapt=rank ofdm.symbols_per_frame=16 link.tx_antennas=4 precoder.codebook=nr-type1",
    "link.code=ldpc link.adapt=mcs ofdm.symbols_per_frame=16 precoder.type=none channel.fading=static",
    "link.payload=file link.streams=1 link.frames=5 ofdm.symbols_per_frame=12 link.packet_bytes=16 precoder.groups=1",
    "link.streams=1 link.frames=6 precoder.codebook=tracking precoder.groups=4 channel.fading=doppler",
    "link.tx_antennas=4 precoder.codebook=nr-etype2 precoder.groups=5 receiver.sgcs_subbands=2",
};

int small_link_count(void) {
    return FL_COUNT(links);
}

const fl_scenario *small_link(int letter) {
    static fl_scenario scenarios[FL_COUNT(links)];
    const int row = (uint8_t)(letter - 'a') % FL_COUNT(links);
    fl_scenario *scenario = &scenarios[row];
    if (scenario->link.frames)
        return scenario;
    trial t = {0};
    char assignments[1024];
    snprintf(assignments, sizeof assignments, SMALL "%s", links[row]);
    fl_scenario_defaults(scenario);
    for (char *rest = assignments; rest;)
        promise(&t, fl_scenario_assign(scenario, strsep(&rest, " "), &t.error));
    promise(&t, fl_scenario_resolve(scenario, &t.error));
    return scenario;
}
