#include "channel/channel.h"

#include <limits.h>

#include "api/library/scenario.h"
#include "channel/foreign.h"
#include "common/rules/advice.h"
#include "common/rules/resolve.h"

struct fadeloop_channel {
    fl_arena arena;
    fl_log_diversion log;
    fl_channel *core;
    fadeloop_channel_shape shape;
};

static bool build(fadeloop_channel *channel, const fadeloop_scenario *scenario, int user, fl_error *error) {
    fl_scenario *s = fl_handle_copy(&channel->arena, scenario, error);
    if (!s || !fl_check_user(s, user, error))
        return false;
    fl_keep_channel_settings(s);
    if (!fl_scenario_resolve(s, error))
        return false;
    *s = fl_scenario_for_user(s, user);
    channel->core = fl_channel_create(&channel->arena, s, user, error);
    if (!channel->core || !fl_arena_ok(&channel->arena, error))
        return false;
    fl_scenario_advise_on_stream(s);
    channel->log = scenario->log;
    channel->shape = (fadeloop_channel_shape){s->link.tx_antennas, s->link.rx_antennas,
                                              fl_channel_latency(channel->core), s->ofdm.sample_rate_hz};
    return true;
}

fadeloop_channel *fadeloop_channel_create(const fadeloop_scenario *scenario, int user, fadeloop_error *error) {
    fl_call call;
    fl_call_begin(&call, &scenario->log);
    fadeloop_channel *channel = fl_handle_create(sizeof *channel, &call.error);
    if (fl_call_end(&call, channel && build(channel, scenario, user, &call.error), error))
        return channel;
    fl_handle_destroy(channel);
    return NULL;
}

void fadeloop_channel_destroy(fadeloop_channel *channel) {
    fl_handle_destroy(channel);
}

const fadeloop_channel_shape *fadeloop_channel_describe(const fadeloop_channel *channel) {
    return &channel->shape;
}

static bool check_buffer(const char *name, int antennas, int stride, int64_t count, fl_error *error) {
    if (count < 0 || count > stride)
        return fl_reject(error, "%s = %d does not hold %lld samples an antenna", name, stride, (long long)count);
    return (int64_t)antennas * stride <= INT_MAX ||
           fl_reject(error, "%s = %d makes more than %d samples over all antennas", name, stride, INT_MAX);
}

bool fadeloop_channel_pass(fadeloop_channel *channel, const fadeloop_complex *in, int in_stride, int count,
                           fadeloop_complex *out, int out_stride, int *made, fadeloop_error *error) {
    const int64_t room = channel->core->resampler ? (int64_t)count + count / 500 + 2 : count;
    fl_call call;
    fl_call_begin(&call, &channel->log);
    const bool ok = check_buffer("in_stride", channel->shape.tx_antennas, in_stride, count, &call.error) &&
                    check_buffer("out_stride", channel->shape.rx_antennas, out_stride, room, &call.error);
    *made = ok ? fl_channel_process(channel->core, in, in_stride, count, out, out_stride) : 0;
    return fl_call_end(&call, ok, error);
}
