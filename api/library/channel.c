#include "channel/channel.h"

#include <limits.h>

#include "api/library/scenario.h"
#include "channel/foreign.h"
#include "channel/network/power_meter.h"
#include "common/replay/replay.h"
#include "common/rules/advice.h"
#include "common/rules/resolve.h"

/* Samples after which the meter is trusted enough for a warning. */
enum { SAMPLES_TO_JUDGE = 4096 };

struct fadeloop_channel {
    fl_arena arena;
    fl_log_diversion log;
    const fl_scenario *scenario; /* as it began */
    fl_replay *replay;
    fl_changes changes;
    fl_power_meter *meter; /* NULL once nothing hangs on the input's power */
    bool follows_power;    /* channel.signal_power_db = auto */
    double power;
    fl_channel *core;
    fadeloop_channel_shape shape;
};

static void retune(const fadeloop_channel *channel) {
    fl_scenario now = *channel->scenario;
    fl_changes_apply(&channel->changes, &now);
    if (channel->follows_power && channel->power > 0)
        now.channel.signal_power_db = 10 * log10(channel->power);
    else if (channel->follows_power) /* there has been no signal to refer the noise to */
        now.channel.snr_db = INFINITY;
    fl_channel_retune(channel->core, &now);
}

static bool build(fadeloop_channel *channel, const fadeloop_scenario *scenario, int user, fl_error *error) {
    fl_arena *arena = &channel->arena;
    fl_scenario *s = fl_handle_copy(arena, scenario, error);
    if (!s || !fl_check_user(s, user, error))
        return false;
    fl_keep_channel_settings(s);
    s->link.timeline = scenario->given.link.timeline;
    memcpy(s->link.trace, scenario->given.link.trace, sizeof s->link.trace);
    if (!fl_scenario_resolve(s, error))
        return false;
    const fl_scenario whole = fl_with_unread_settings(s, &scenario->given);
    *s = fl_scenario_for_user(s, user);
    channel->replay = fl_replay_open(arena, s, error);
    channel->core = channel->replay ? fl_channel_create(arena, s, user, error) : NULL;
    channel->meter = channel->core ? fl_power_meter_create(arena, s->link.tx_antennas, error) : NULL;
    if (!channel->meter || !fl_arena_ok(arena, error))
        return false;
    fl_scenario_advise_on_stream(&whole);
    fl_warn_of_default_blocks(s);
    channel->log = scenario->log;
    channel->scenario = s;
    channel->follows_power = s->channel.signal_power_db == FL_FROM_PROFILE;
    channel->shape = (fadeloop_channel_shape){s->link.tx_antennas, s->link.rx_antennas,
                                              fl_channel_latency(channel->core), s->ofdm.sample_rate_hz};
    if (channel->follows_power)
        retune(channel);
    else if (fl_scenario_gives(s, "channel.signal_power_db") || channel->core->noise == 0)
        channel->meter = NULL;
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

static void follow_meter(fadeloop_channel *channel) {
    const fl_power_meter *meter = channel->meter;
    if (channel->follows_power && meter->reading != channel->power) {
        channel->power = meter->reading;
        retune(channel);
    }
    const bool judges = !channel->follows_power && meter->reading > 0 && channel->core->input_time >= SAMPLES_TO_JUDGE;
    if ((judges && fl_warn_of_power("the input", meter->reading)) || meter->held)
        channel->meter = NULL;
}

/* In pieces that end where a setting or the measured power changes. */
static bool pass(fadeloop_channel *channel, const fl_cf *in, int in_stride, int count, fl_cf *out, int out_stride,
                 int *made, fl_error *error) {
    fl_channel *core = channel->core;
    for (int done = 0, piece = 0; done < count; done += piece) {
        if (fl_replay_next(channel->replay) <= core->input_time) {
            if (!fl_replay_take(channel->replay, core->input_time, &channel->changes, error))
                return false;
            retune(channel);
        }
        piece = (int)FL_MIN((uint64_t)(count - done), fl_replay_next(channel->replay) - core->input_time);
        if (channel->meter)
            piece = fl_power_meter_take(channel->meter, in + done, in_stride, piece);
        *made += fl_channel_process(core, in + done, in_stride, piece, out + *made, out_stride);
        if (channel->meter)
            follow_meter(channel);
    }
    return true;
}

bool fadeloop_channel_pass(fadeloop_channel *channel, const fadeloop_complex *in, int in_stride, int count,
                           fadeloop_complex *out, int out_stride, int *made, fadeloop_error *error) {
    const int64_t room = channel->core->resampler ? (int64_t)count + count / 500 + 2 : count;
    fl_call call;
    fl_call_begin(&call, &channel->log);
    *made = 0;
    const bool ok = check_buffer("in_stride", channel->shape.tx_antennas, in_stride, count, &call.error) &&
                    check_buffer("out_stride", channel->shape.rx_antennas, out_stride, room, &call.error) &&
                    pass(channel, in, in_stride, count, out, out_stride, made, &call.error);
    return fl_call_end(&call, ok, error);
}
