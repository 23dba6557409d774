#include "channel/relay.h"

#include <inttypes.h>

#include "channel/team.h"
#include "channel/truth.h"
#include "common/ofdm/layout.h"

struct fl_relay {
    fl_scenario scenario; /* as it began */
    fl_changes changes;
    fl_layout layout;
    fl_channel *channel;
    fl_team *team;
    fl_truth *truth;
    fl_cf *samples;
    fl_frame frame;
};

static int first_arrival(const fl_multipath *m) {
    int first = m->pulses[0].delay;
    for (int i = 1; i < m->taps; i++)
        first = FL_MIN(first, m->pulses[i].delay);
    return first;
}

/* The best window for the mean profile, as the multipath's output sees it. Returns false if memory ran out. */
static bool find_window(const fl_multipath *m, int prefix, int *window, fl_error *error) {
    const int first = first_arrival(m);
    int end = 0;
    for (int i = 0; i < m->taps; i++)
        end = FL_MAX(end, m->pulses[i].delay + m->pulses[i].length);
    fl_arena arena = {0};
    double *power = fl_arena_object(&arena, (size_t)(end - first) * sizeof *power, error);
    if (!power)
        return false;
    for (int i = 0; i < m->taps; i++)
        for (int j = 0; j < m->pulses[i].length; j++)
            power[m->pulses[i].delay + j - first] +=
                fl_fading_taps(m->fading)->powers[i] * fl_power(m->pulses[i].taps[j]);
    *window = fl_best_window(power, end - first, first, 1, prefix);
    fl_arena_release(&arena);
    return true;
}

fl_relay *fl_relay_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_error *error) {
    return fl_relay_create_threaded(arena, scenario, user, 1, error);
}

fl_relay *fl_relay_create_threaded(fl_arena *arena, const fl_scenario *scenario, int user, int threads,
                                   fl_error *error) {
    fl_relay *relay = fl_arena_object(arena, sizeof *relay, error);
    if (!relay)
        return NULL;
    const fl_layout *l = &relay->layout;
    relay->scenario = *scenario;
    relay->layout = fl_layout_of(scenario);
    relay->samples = FL_NEW(arena, fl_cf, l->rx * fl_channel_room(l->frame_samples));
    fl_channel *channel = relay->channel = fl_channel_create(arena, scenario, user, error);
    int window = 0;
    relay->team = channel ? fl_team_create(arena, channel, scenario, user, threads, error) : NULL;
    if (!relay->team || !find_window(&channel->multipath, l->prefix, &window, error))
        return NULL;
    const int resampling = fl_channel_latency(channel) - channel->multipath.latency;
    if (window + resampling + channel->resamples > l->gap) {
        fl_scenario_blame(scenario, "ofdm.gap_samples", error,
                          "is too short for this channel, which makes frames %d samples late; use %d or more",
                          window + resampling, window + resampling + 1);
        return NULL;
    }
    /* A receiver that knows the channel needs no margin, so it is told the textbook window: just after the prefix. */
    const int told =
        FL_CLAMP(first_arrival(&channel->multipath) - resampling, window, l->gap - resampling - channel->resamples);
    /* Blocks change inside the preamble's prefix, which neither that window nor the centred one reads. */
    const int edge = fl_symbol_start(l, l->preamble) + FL_MAX(window + l->prefix / 2, told);
    channel->multipath.block_edge = (uint64_t)edge;
    if (scenario->receiver.csi != FL_CSI_PERFECT)
        return relay;
    relay->truth = fl_truth_create(arena, scenario, channel, told + resampling, error);
    return relay->truth ? relay : NULL;
}

static void follow_changes(fl_relay *relay, const fl_header *header) {
    if (!fl_changes_follow(&relay->changes, &header->changes) && !header->resumed)
        return;
    fl_scenario now = relay->scenario;
    fl_changes_apply(&relay->changes, &now);
    fl_team_retune(relay->team, &now);
}

const fl_frame *fl_relay_pass(fl_relay *relay, const fl_frame *frame, fl_error *error) {
    fl_channel *channel = relay->channel;
    if (frame->header.resumed && frame->start != channel->input_time &&
        frame->start % (uint64_t)relay->layout.frame_samples == 0)
        fl_channel_seek(channel, frame->start);
    if (frame->start != channel->input_time || frame->count != relay->layout.frame_samples) {
        fl_error_set(error, FL_FAILED,
                     "frame %" PRIu64 " has %d samples from sample %" PRIu64 ", but %d from %" PRIu64 " were due",
                     frame->header.number, frame->count, frame->start, relay->layout.frame_samples,
                     channel->input_time);
        return NULL;
    }
    follow_changes(relay, &frame->header);
    const uint64_t output_time = channel->output_time;
    const int stride = channel->resamples ? fl_channel_room(frame->count) : frame->count;
    const int count = fl_team_process(relay->team, frame->samples, frame->count, frame->count, relay->samples, stride);
    for (int r = 1; count != stride && r < channel->rx; r++)
        memmove(&relay->samples[r * count], &relay->samples[r * stride], (size_t)count * sizeof(fl_cf));
    relay->frame = (fl_frame){frame->header, frame->start, count, relay->samples,
                              relay->truth ? fl_truth_tell(relay->truth, frame->start, output_time) : NULL};
    return &relay->frame;
}
