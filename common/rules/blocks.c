/* The rules on block waveforms. */
#include "common/detection/detector.h"
#include "common/ofdm/waveform.h"
#include "common/propagation/profile.h"
#include "common/rules/rules.h"

enum { MOST_BLOCK_SAMPLES = 1024 };

static bool resolve_order(fl_scenario *s, fl_error *error) {
    fl_profile profile;
    if (s->block.channel_order < 0) {
        if (!fl_profile_load(&profile, s, error))
            return false;
        s->block.channel_order = fl_profile_order(&profile, s->channel.timing_offset_samples);
    }
    if (s->block.channel_order >= s->ofdm.fft_size)
        return fl_scenario_reject(s, "block.channel_order", error,
                                  "must be less than the block length, ofdm.fft_size = %d", s->ofdm.fft_size);
    return true;
}

bool fl_resolve_blocks(fl_scenario *scenario, fl_error *error) {
    fl_scenario *s = scenario;
    const fl_waveform *waveform = fl_waveform_at(s->link.waveform);
    const int tx = s->link.tx_antennas, rx = s->link.rx_antennas, length = s->ofdm.fft_size;
    if (!waveform->blocks)
        return true;
    if (s->precoder.type != FL_PRECODER_NONE || s->link.space_time || s->link.self_cancellation ||
        s->link.bits_per_subcarrier || s->ofdm.used_subcarriers < length || s->receiver.cfo_correction != FL_CFO_FULL)
        return fl_scenario_reject(s, "link.waveform", error,
                                  "has no subcarriers, so it takes no precoder, space-time code, self-cancellation, "
                                  "guard band or cfo_correction but full");
    if (fl_detector_at(s->receiver.detector)->joint ||
        (s->block.receiver == FL_BLOCK_FEEDBACK && !fl_detector_at(s->receiver.detector)->regularised))
        return fl_scenario_reject(
            s, "receiver.detector", error,
            "does not go with these blocks, which take zf or mmse, and only mmse with block.receiver = feedback");
    if (s->channel.clock_offset_ppm != 0)
        return fl_scenario_reject(s, "channel.clock_offset_ppm", error,
                                  "damages the band's edges, which link.waveform = %s uses", waveform->name);
    if (FL_MAX(tx, rx) * length > MOST_BLOCK_SAMPLES || s->ofdm.cp_length > length)
        return fl_scenario_reject(s, "link.waveform", error,
                                  "is solved as a dense system: ofdm.fft_size times the antennas may be %d at most, "
                                  "and the prefix no longer than the block",
                                  MOST_BLOCK_SAMPLES);
    if (!fl_check_plain(s, "link.waveform", error) || !resolve_order(s, error))
        return false;
    s->link.streams = 1; /* for the pilots; the block's symbols use every antenna */
    if (s->block.symbols == 0)
        s->block.symbols =
            fl_block_capacity(tx, rx, length, waveform->aligned ? s->block.channel_order - s->ofdm.cp_length : 0);
    return s->block.symbols <= tx * length ||
           fl_scenario_reject(s, "block.symbols", error,
                              "is more than the %d samples that the antennas send in a block", tx * length);
}
