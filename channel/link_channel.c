#include "channel/link_channel.h"

#include <inttypes.h>

#include "channel/parallel_channel.h"
#include "channel/precoder_probe.h"
#include "channel/true_csi.h"
#include "common/dsp/block_float.h"
#include "common/ofdm/layout.h"

struct fl_link_channel {
    fl_scenario scenario; /* as it began */
    fl_changes changes;
    fl_layout layout;
    fl_channel *channel;
    fl_parallel_channel *parallel;
    fl_true_csi *true_csi; /* NULL unless the receiver is told it, or somebody watches */
    int window;            /* that of the true state */
    uint64_t output_time;  /* at the latest frame's start */
    fl_arena *arena;
    int user;
    fl_precoder_probe *probe; /* NULL until a frame needs it */
    fl_cf *response;          /* that SGCS is measured against */
    fl_channel_state state;
    fl_cf *samples;
    int16_t *steps; /* NULL, like the next, unless the wire has 16-bit samples */
    fl_cf *rounded; /* the input */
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

fl_link_channel *fl_link_channel_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_error *error) {
    return fl_link_channel_create_threaded(arena, scenario, user, 1, error);
}

fl_link_channel *fl_link_channel_create_threaded(fl_arena *arena, const fl_scenario *scenario, int user, int threads,
                                                 fl_error *error) {
    fl_link_channel *link_channel = fl_arena_object(arena, sizeof *link_channel, error);
    if (!link_channel)
        return NULL;
    const fl_layout *l = &link_channel->layout;
    link_channel->scenario = *scenario;
    link_channel->arena = arena;
    link_channel->user = user;
    link_channel->layout = fl_layout_of(scenario);
    link_channel->samples = FL_NEW(arena, fl_cf, l->rx * fl_channel_room(l->frame_samples));
    if (scenario->channel.wire_samples == FL_WIRE_INT16) {
        link_channel->steps = FL_NEW(arena, int16_t, 2 * FL_MAX(l->tx, l->rx) * fl_channel_room(l->frame_samples));
        link_channel->rounded = FL_NEW(arena, fl_cf, l->tx * l->frame_samples);
    }
    fl_channel *channel = link_channel->channel = fl_channel_create_for(arena, scenario, user, true, error);
    int window = 0;
    link_channel->parallel =
        channel ? fl_parallel_channel_create(arena, channel, scenario, user, threads, error) : NULL;
    if (!link_channel->parallel || !find_window(channel->multipath, l->prefix, &window, error))
        return NULL;
    const int resampling = fl_channel_latency(channel) - channel->multipath->latency;
    const int slack = channel->resampler ? 1 : 0; /* a resampled frame may be one sample short */
    if (window + resampling + slack > l->gap) {
        fl_scenario_blame(scenario, "ofdm.gap_samples", error,
                          "is too short for this channel, which makes frames %d samples late; use %d or more",
                          window + resampling, window + resampling + 1);
        return NULL;
    }
    /* A receiver that knows the channel needs no margin, so it is told the textbook window: just after the prefix. */
    const int told = FL_CLAMP(first_arrival(channel->multipath) - resampling, window, l->gap - resampling - slack);
    /* Blocks change inside the preamble's prefix, which neither that window nor the centred one reads. */
    const int edge = fl_symbol_start(l, l->preamble) + FL_MAX(window + l->prefix / 2, told);
    channel->multipath->block_edge = (uint64_t)edge;
    link_channel->window = told + resampling;
    return scenario->receiver.csi != FL_CSI_PERFECT || fl_link_channel_watch(link_channel, arena, error) ? link_channel
                                                                                                         : NULL;
}

bool fl_link_channel_watch(fl_link_channel *link_channel, fl_arena *arena, fl_error *error) {
    fl_link_channel *c = link_channel;
    if (!c->true_csi)
        c->true_csi = fl_true_csi_create(arena, &c->scenario, c->channel, c->window, error);
    return c->true_csi != NULL;
}

static void follow_changes(fl_link_channel *link_channel, const fl_header *header) {
    if (!fl_changes_follow(&link_channel->changes, &header->changes) && !header->resumed)
        return;
    fl_scenario now = link_channel->scenario;
    fl_changes_apply(&link_channel->changes, &now);
    fl_parallel_channel_retune(link_channel->parallel, &now);
}

void fl_link_channel_measure_sgcs(fl_link_channel *link_channel, int subbands) {
    link_channel->scenario.receiver.sgcs_subbands = subbands;
}

/* Perfect CSI includes the precoders where the header does not give them. Only the header says so, since a user's
 * scheme is no part of the scenario. */
static bool probe_precoders(fl_link_channel *c, const fl_frame *sent, fl_error *error) {
    const fl_layout *l = &c->layout;
    const int subbands = c->scenario.receiver.sgcs_subbands;
    const bool tells = c->frame.state && sent->header.control[c->user].accepted.given;
    if (!tells && !subbands)
        return true;
    if (!c->probe) {
        c->response = FL_NEW(c->arena, fl_cf, l->tx * l->rx * l->used);
        c->probe = fl_precoder_probe_create(c->arena, &c->scenario, c->user, error);
    }
    if (!c->probe || !fl_link_channel_watch(c, c->arena, error))
        return false;
    const fl_cf *precoders = fl_precoder_probe_read(c->probe, sent);
    c->state.precoders = tells ? precoders : NULL;
    if (subbands) {
        fl_link_channel_truth(c, l->data_symbols / 2, c->response);
        c->frame.has_sgcs = true;
        c->frame.sgcs = fl_precoder_probe_sgcs(c->probe, c->response, subbands);
    }
    return true;
}

/* The channel rounds what comes and what goes as the wire would. So the counts are the same in one process, and with a
 * peer that knows only floats. */
static void round_as_wire(const fl_link_channel *c, const fl_cf *in, int count, fl_cf *out) {
    fl_from_int16(c->steps, (size_t)count, fl_to_int16(in, (size_t)count, c->steps), out);
}

const fl_frame *fl_link_channel_pass(fl_link_channel *link_channel, const fl_frame *frame, fl_error *error) {
    fl_channel *channel = link_channel->channel;
    if (frame->header.resumed && frame->start != channel->input_time &&
        frame->start % (uint64_t)link_channel->layout.frame_samples == 0)
        fl_channel_seek(channel, frame->start);
    if (frame->start != channel->input_time || frame->count != link_channel->layout.frame_samples) {
        fl_error_set(error, FL_FAILED,
                     "frame %" PRIu64 " has %d samples from sample %" PRIu64 ", but %d from %" PRIu64 " were due",
                     frame->header.number, frame->count, frame->start, link_channel->layout.frame_samples,
                     channel->input_time);
        return NULL;
    }
    fl_frame rounded;
    if (link_channel->steps) {
        round_as_wire(link_channel, frame->samples, link_channel->layout.tx * frame->count, link_channel->rounded);
        rounded = *frame;
        rounded.samples = link_channel->rounded;
        frame = &rounded;
    }
    follow_changes(link_channel, &frame->header);
    const bool tells = link_channel->scenario.receiver.csi == FL_CSI_PERFECT;
    const uint64_t output_time = link_channel->output_time = channel->output_time;
    const int stride = channel->resampler ? fl_channel_room(frame->count) : frame->count;
    const int count = fl_parallel_channel_process(link_channel->parallel, frame->samples, frame->count, frame->count,
                                                  link_channel->samples, stride);
    if (count != stride)
        for (int r = 1; r < channel->rx; r++)
            memmove(&link_channel->samples[r * count], &link_channel->samples[r * stride],
                    (size_t)count * sizeof(fl_cf));
    if (link_channel->steps)
        round_as_wire(link_channel, link_channel->samples, channel->rx * count, link_channel->samples);
    link_channel->frame =
        (fl_frame){.header = frame->header, .start = frame->start, .count = count, .samples = link_channel->samples};
    if (link_channel->true_csi)
        fl_true_csi_follow(link_channel->true_csi, frame, &link_channel->frame);
    if (tells) {
        link_channel->state = *fl_true_csi_compute(link_channel->true_csi, frame->start, output_time);
        link_channel->frame.state = &link_channel->state;
    }
    return probe_precoders(link_channel, frame, error) ? &link_channel->frame : NULL;
}

void fl_link_channel_skip(fl_link_channel *link_channel, uint64_t start) {
    link_channel->frame.start = link_channel->output_time = start;
    fl_channel_seek(link_channel->channel, start + (uint64_t)link_channel->layout.frame_samples);
}

fl_truth_reference fl_link_channel_truth(fl_link_channel *link_channel, int symbol, fl_cf *out) {
    const fl_link_channel *c = link_channel;
    fl_true_csi_respond(c->true_csi, c->frame.start, c->output_time, symbol, out);
    return (fl_truth_reference){
        .window = c->window,
        .origin = fl_channel_latency(c->channel) + c->scenario.channel.timing_offset_samples,
        .phase = fl_cycles_of(c->channel->carrier_phase + c->channel->carrier_step * c->output_time),
        .offset = fl_cycles_of(c->channel->carrier_step),
    };
}
