#include "channel/channel.h"

static fl_angle carrier_step_of(const fl_scenario *s) {
    return fl_angle_of_ratio(s->channel.cfo, s->ofdm.fft_size) +
           fl_angle_of_ratio(s->channel.cfo_hz, s->ofdm.sample_rate_hz);
}

/* The noise, the amplifier and the converter are all set against the input's power. */
static void set_levels(fl_channel *c, const fl_scenario *s) {
    const double power_db = fl_signal_power_db(s), hardware_db = isfinite(power_db) ? power_db : 0;
    c->gain = (float)sqrt(fl_from_db(s->channel.gain_db));
    c->noise = fl_from_db(power_db - s->channel.snr_db);
    c->saturation = (float)(fl_from_db(hardware_db + s->channel.amplifier_backoff_db) / c->tx);
    c->converter = fl_converter_of(s, hardware_db);
}

fl_channel *fl_channel_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_error *error) {
    return fl_channel_create_for(arena, scenario, user, false, error);
}

fl_channel *fl_channel_create_for(fl_arena *arena, const fl_scenario *scenario, int user, bool framed,
                                  fl_error *error) {
    fl_channel *c = fl_arena_object(arena, sizeof *c, error);
    if (!c)
        return NULL;
    const int room = fl_channel_room(FL_TILE) + FL_BATCH;
    *c = (fl_channel){
        .tx = scenario->link.tx_antennas,
        .rx = scenario->link.rx_antennas,
        .smoothness = (float)scenario->channel.amplifier_smoothness,
        .carrier_step = carrier_step_of(scenario),
        .phase_noise = fl_phase_noise_of(scenario, user),
        .noise_stream = fl_stream_for(scenario->link.seed, FL_RANDOM_NOISE, user),
        .phases = FL_NEW(arena, uint32_t, room),
        .scratch = fl_split_create(arena, room),
    };
    set_levels(c, scenario);
    for (int r = 0; r < c->rx; r++)
        c->work[r] = fl_split_create(arena, room);
    if (scenario->channel.clock_offset_ppm != 0)
        c->resampler = fl_resampler_create(arena, c->rx, scenario->channel.clock_offset_ppm * 1e-6, error);
    c->multipath = fl_arena_ok(arena, error) ? fl_multipath_create(arena, scenario, user, framed, error) : NULL;
    if (!c->multipath)
        return NULL;
    c->tile = c->multipath->tiles ? fl_tile_convolver_tile(c->multipath->tiles) : FL_TILE;
    return c;
}

void fl_channel_retune(fl_channel *channel, const fl_scenario *scenario) {
    const fl_angle step = carrier_step_of(scenario);
    channel->carrier_phase += (channel->carrier_step - step) * channel->output_time;
    channel->carrier_step = step;
    set_levels(channel, scenario);
    fl_multipath_retune(channel->multipath, channel->input_time,
                        scenario->channel.doppler_hz / scenario->ofdm.sample_rate_hz);
}

void fl_channel_seek(fl_channel *channel, uint64_t time) {
    channel->input_time = time;
    channel->output_time = channel->resampler ? fl_resampler_seek(channel->resampler, time) : time;
    channel->multipath->span_end = channel->multipath->retuned_at = 0;
}

int fl_channel_latency(const fl_channel *channel) {
    return channel->multipath->latency + (channel->resampler ? FL_RESAMPLER_LATENCY : 0);
}

/* Leaves the receive antennas' signals in c->work, and returns how many samples they have. */
static int propagate(fl_channel *c, const fl_cf *in, int stride, int count) {
    for (int t = 0; t < c->tx; t++) {
        const fl_split samples = fl_delay_bank_input(c->multipath->delays, t, count);
        fl_dsp()->split(&in[t * stride], count, samples);
        if (isfinite(c->saturation))
            fl_dsp()->compress(samples, count, c->saturation, c->smoothness);
    }
    fl_split arrived[FL_MAX_RX_ANTENNAS];
    for (int r = 0; r < c->rx; r++)
        arrived[r] = c->resampler ? fl_delay_line_extend(&c->resampler->lines[r], count) : c->work[r];
    fl_multipath_run(c->multipath, c->input_time, count, arrived);
    c->input_time += (uint64_t)count;
    return c->resampler ? fl_resampler_run(c->resampler, count, c->work) : count;
}

static void add_other_paths(fl_channel *c, int count, const fl_cf *others, int stride) {
    static const fl_cf ones[2] = {1, 1};
    for (int r = 0; r < c->rx; r++) {
        fl_dsp()->split(&others[r * stride], count, c->scratch);
        fl_dsp()->mix((fl_split[]){c->work[r], c->scratch}, ones, NULL, 2, 0, count, c->work[r]);
    }
}

static void receive(fl_channel *c, int count, fl_cf *out, int stride) {
    const fl_kernels *dsp = fl_dsp();
    if (c->phase_noise.deviation > 0)
        fl_phase_noise_walk(&c->phase_noise, c->output_time, count, c->scratch, c->phases);
    if (c->gain != 1)
        for (int r = 0; r < c->rx; r++)
            dsp->mix(&c->work[r], &(fl_cf){c->gain}, NULL, 1, 0, count, c->work[r]);
    fl_oscillate(c->work, c->rx, c->output_time, count, c->carrier_phase, c->carrier_step);
    if (c->adds)
        add_other_paths(c, count, out, stride);
    if (c->watch)
        c->watch(c->watcher, c->work, count);
    for (int r = 0; r < c->rx; r++, out += stride) {
        const fl_stream stream = fl_substream(c->noise_stream, (uint64_t)r);
        if (c->phase_noise.deviation > 0)
            dsp->rotate_by(c->work[r], count, c->phases);
        if (c->noise > 0)
            dsp->join_sum(c->work[r], fl_noise_at(&stream, c->output_time, count, (float)sqrt(c->noise), c->scratch),
                          count, out);
        else
            dsp->join(c->work[r], count, 1, out);
        fl_converter_apply(&c->converter, out, count);
    }
    c->output_time += (uint64_t)count;
}

int fl_channel_process(fl_channel *channel, const fl_cf *in, int in_stride, int count, fl_cf *out, int out_stride) {
    int written = 0;
    for (int done = 0; done < count; done += channel->tile) {
        const int made = propagate(channel, in + done, in_stride, FL_MIN(channel->tile, count - done));
        receive(channel, made, out + written, out_stride);
        if (channel->phase_log)
            memcpy(channel->phase_log + written, channel->phases, (size_t)made * sizeof *channel->phases);
        written += made;
    }
    return written;
}

int fl_channel_memory(const fl_channel *channel) {
    return 1 + fl_multipath_memory(channel->multipath) + (channel->resampler ? FL_RESAMPLER_TAPS : 0);
}

void fl_channel_skip(fl_channel *channel, const fl_cf *in, int in_stride, int count) {
    fl_channel *c = channel;
    const int forgotten = FL_MAX(count - fl_channel_memory(c), 0);
    int made = forgotten;
    c->input_time += (uint64_t)forgotten;
    if (c->resampler && forgotten) {
        const uint64_t before = c->resampler->made;
        made = (int)(fl_resampler_seek(c->resampler, c->resampler->taken + (uint64_t)forgotten) - before);
    }
    for (int done = forgotten; done < count; done += FL_TILE)
        made += propagate(c, in + done, in_stride, FL_MIN(FL_TILE, count - done));
    if (c->phase_noise.deviation > 0)
        for (int done = 0; done < made; done += FL_TILE)
            fl_phase_noise_walk(&c->phase_noise, c->output_time + (uint64_t)done, FL_MIN(FL_TILE, made - done),
                                c->scratch, c->phases);
    c->output_time += (uint64_t)made;
}

void fl_channel_follow(fl_channel *copy, const fl_channel *leader) {
    copy->input_time = leader->input_time;
    copy->output_time = leader->output_time;
    if (leader->resampler) {
        copy->resampler->taken = leader->resampler->taken;
        copy->resampler->made = leader->resampler->made;
    }
    copy->phase_noise = leader->phase_noise;
    copy->multipath->block_edge = leader->multipath->block_edge;
    copy->multipath->retuned_at = leader->multipath->retuned_at;
    copy->multipath->span_end = 0;
}
