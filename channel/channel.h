/* The channel's core, on a plain stream of samples: amplifier, multipath, sampling clock, carrier, noise, converter.
 * Does no I/O, and its output does not depend on how the input is cut. */
#pragma once

#include "channel/impairments/impairments.h"
#include "channel/impairments/resampler.h"
#include "channel/multipath/multipath.h"

typedef struct {
    int tx, rx;
    int tile;                     /* samples that pass through the stages at once */
    float saturation, smoothness; /* the amplifier's power limit, infinite for none */
    fl_multipath *multipath;
    fl_resampler *resampler;              /* NULL unless there is a clock offset */
    fl_angle carrier_phase, carrier_step; /* the phase is that of time 0 */
    fl_phase_noise phase_noise;
    fl_stream noise_stream;
    float gain;   /* in amplitude */
    double noise; /* variance */
    fl_converter converter;

    uint64_t input_time, output_time; /* both may be set before use, to start the clocks late */
    uint32_t *phase_log;              /* if set, gets the phase noise of each sample that one call writes */
    bool adds; /* the output already holds other paths' samples, and gets the sum, to which the receiver's faults apply
                */
    void (*watch)(void *watcher, const fl_split *signal, int count); /* if set, sees each antenna before the noise */
    void *watcher;
    uint32_t *phases;
    fl_split work[FL_MAX_RX_ANTENNAS], scratch;
} fl_channel;

/* Returns NULL and fills `error` on failure. */
fl_channel *fl_channel_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_error *error);

/* The same. `framed` promises that each call passes one of our own frames, or a part of it that starts at a multiple of
 * `tile`. A large array is then faster, and its rounding depends on that cut. */
fl_channel *fl_channel_create_for(fl_arena *arena, const fl_scenario *scenario, int user, bool framed, fl_error *error);

/* Takes the scenario's SNR, gain, signal power, offset and Doppler frequency from the next sample on. A signal power of
 * -INFINITY dB, for one that is not yet known, makes no noise. Neither phase nor fading jumps. */
void fl_channel_retune(fl_channel *channel, const fl_scenario *scenario);

/* Goes on from another input time. */
void fl_channel_seek(fl_channel *channel, uint64_t time);

/* Samples by which the filters delay everything, on top of the profile's delays and the timing offset. */
int fl_channel_latency(const fl_channel *channel);

/* How many earlier input samples an output can depend on. At least 1. */
int fl_channel_memory(const fl_channel *channel);

/* Leaves the channel as fl_channel_process would, but writes nothing and works only on the samples it must remember. */
void fl_channel_skip(fl_channel *channel, const fl_cf *in, int in_stride, int count);

/* Sets a copy's clocks to the leader's. The copy gives the leader's output once it has skipped fl_channel_memory
 * samples, and as many as fl_multipath_unsettled says. Both must have been created and retuned alike. */
void fl_channel_follow(fl_channel *copy, const fl_channel *leader);

/* The most samples that `count` can become. */
static inline int fl_channel_room(int count) {
    return count + count / 500 + 2;
}

/* Passes `count` samples an antenna; antenna a starts at in + a in_stride. Returns how many it wrote, which is `count`
 * unless there is a clock offset. Does not allocate. */
int fl_channel_process(fl_channel *channel, const fl_cf *in, int in_stride, int count, fl_cf *out, int out_stride);
