#include "channel/impairments/impairments.h"

/* The 32-bit kernel is set from the exact phase at fixed times, so a sample's phase depends on its time alone. */
enum { OSCILLATOR_SPAN = 1024 };

void fl_oscillate(const fl_split *samples, int antennas, uint64_t time, int count, fl_angle phase, fl_angle step) {
    if (!step && !phase)
        return;
    for (int done = 0, run = 0; done < count; done += run, time += (uint64_t)run) {
        const uint32_t into = time % OSCILLATOR_SPAN;
        fl_nco nco = fl_nco_of(phase + (time - into) * step, step);
        nco.phase += into * nco.step;
        run = FL_MIN(count - done, OSCILLATOR_SPAN - (int)into);
        fl_dsp()->rotate_runs(samples, antennas, done, run, nco);
    }
}

fl_split fl_noise_at(const fl_stream *stream, uint64_t time, int count, float deviation, fl_split scratch) {
    const int into = (int)(time % FL_RANDOM_BLOCK_SAMPLES);
    const int blocks = fl_round_up(into + count, FL_RANDOM_BLOCK_SAMPLES) / FL_RANDOM_BLOCK_SAMPLES;
    fl_dsp()->gaussian(stream, time / FL_RANDOM_BLOCK_SAMPLES, blocks, deviation, scratch);
    return fl_split_at(scratch, into);
}

fl_phase_noise fl_phase_noise_of(const fl_scenario *scenario, int user) {
    const double radians = sqrt(FL_TAU * scenario->channel.phase_noise_hz / scenario->ofdm.sample_rate_hz);
    return (fl_phase_noise){fl_stream_for(scenario->link.seed, FL_RANDOM_PHASE_NOISE, user),
                            (float)(radians / FL_TAU * 0x1p32), 0};
}

void fl_phase_noise_walk(fl_phase_noise *noise, uint64_t time, int count, fl_split scratch, uint32_t *phases) {
    const float *steps = fl_noise_at(&noise->stream, time, count, noise->deviation * sqrtf(2), scratch).re;
    for (int i = 0; i < count; i++)
        phases[i] = noise->phase += (uint32_t)lrintf(steps[i]);
}

fl_converter fl_converter_of(const fl_scenario *scenario, double power_db) {
    const fl_cd branch = pow(10, scenario->channel.iq_gain_db / 20) * fl_phasor(scenario->channel.iq_phase_deg / 360);
    const double scale = 1 / sqrt(2 * (1 + fl_power(branch)));
    const double full_scale = sqrt(fl_from_db(power_db + scenario->channel.adc_clip_db) / 2);
    return (fl_converter){
        .imbalanced = scenario->channel.iq_gain_db != 0 || scenario->channel.iq_phase_deg != 0,
        .direct = (fl_cf)(scale * (1 + conj(branch))),
        .image = (fl_cf)(scale * (1 - branch)),
        .full_scale = (float)full_scale,
        .step = scenario->channel.adc_bits ? (float)ldexp(full_scale, 1 - scenario->channel.adc_bits) : 0,
    };
}

void fl_converter_apply(const fl_converter *converter, fl_cf *samples, int count) {
    const fl_converter c = *converter;
    float *parts = (float *)samples;
    const float highest = c.full_scale - c.step / 2;
    if (c.imbalanced)
        for (int i = 0; i < count; i++)
            samples[i] = c.direct * samples[i] + c.image * conjf(samples[i]);
    if (isinf(c.full_scale))
        return;
    for (int i = 0; i < 2 * count; i++) {
        const float level = c.step > 0 ? (floorf(parts[i] / c.step) + 0.5F) * c.step : parts[i];
        parts[i] = FL_CLAMP(level, -highest, highest);
    }
}
