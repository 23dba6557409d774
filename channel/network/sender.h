/* What one radio has sent, placed in the network's time and kept until its listeners have heard it. */
#pragma once

#include "channel/network/power_meter.h"
#include "channel/network/sample_queue.h"

enum { FL_KEPT_READINGS = 64 };

/* The power of its bursts, as it was known from `time` on. */
typedef struct {
    uint64_t time;
    double power;
} fl_power_reading;

typedef struct {
    fl_sample_queue *queue;
    uint64_t ends[FL_MAX_TX_ANTENNAS]; /* how far each antenna has come */
    uint64_t time;                     /* up to here all have, and the samples are settled */
    bool awaited;                      /* more will follow; otherwise silence does */
    uint64_t samples;                  /* settled in all */

    fl_power_meter *meter;
    bool power_known; /* beforehand, so that there is only the first reading */
    uint64_t reading_count;
    fl_power_reading readings[FL_KEPT_READINGS]; /* a ring */
} fl_sender;

/* `power` is 0 unless it is known. Returns NULL and fills `error` on failure. */
fl_sender *fl_sender_create(fl_arena *arena, int antennas, double power, fl_error *error);

/* Where the antenna's next `count` samples go, or NULL. Write them there, and then add `count` to its end. */
fl_cf *fl_sender_space(fl_sender *sender, int antenna, int count, fl_error *error);

/* The time that all antennas have reached. */
uint64_t fl_sender_reach(const fl_sender *sender);

/* Settles the samples up to there, and measures them. */
void fl_sender_settle(fl_sender *sender);

/* Drops the samples that are not settled, and returns the most that an antenna had. */
uint64_t fl_sender_drop_unsettled(fl_sender *sender);

/* Lets go of the samples before `time`. */
void fl_sender_forget(fl_sender *sender, uint64_t time);

/* Goes on at `time`, with silence until then. Nothing before `oldest` will be read. */
bool fl_sender_resume(fl_sender *sender, uint64_t oldest, uint64_t time, fl_error *error);
