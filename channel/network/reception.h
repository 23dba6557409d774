/* What one radio hears: the sum of its paths, and then its own noise and other faults.
 *   y(n) = receiver(sum over paths p of channel_p(x_p)(n))
 * It has a clock of its own, so that one direction never waits for the other. */
#pragma once

#include "channel/network/gauge.h"
#include "channel/network/sender.h"
#include "channel/network/topology.h"

enum { FL_MAX_PIECE = 1 << 15 };

typedef struct {
    uint64_t time;                      /* of the next input sample */
    fl_sample_queue *queue;             /* what it has yet to take. Positions count its own samples */
    uint64_t taken[FL_MAX_RX_ANTENNAS]; /* by each antenna */
    uint64_t delivered;                 /* taken by all */
    int latest;                         /* samples that the last piece added to the queue */
    fl_gauge *gauge;                    /* NULL unless it is measured */

    int piece, path_count;
    struct fl_arrival *paths;
    const fl_cf *silence;
    struct {
        struct fl_due_change *items;
        int first, count, room;
    } due;
} fl_reception;

/* Borrows `senders`, which has one for each radio that sends. Several `threads` need a radio with a single path.
 * Returns NULL and fills `error` on failure. */
fl_reception *fl_reception_create(fl_arena *arena, const fl_topology *topology, int radio, fl_sender *const *senders,
                                  int threads, bool measured, fl_error *error);

/* Makes a change to one of its paths, from change->since on. Changes must come in order of time. */
bool fl_reception_schedule(fl_reception *reception, int path, const fl_change *change, fl_error *error);

/* The time of the last change that it has yet to make, or else its own. */
uint64_t fl_reception_settled(const fl_reception *reception);

/* Goes on from a later time, and hears nothing of what lies between. */
void fl_reception_seek(fl_reception *reception, uint64_t time);

/* Sets `piece` to as many samples, up to `most`, as its senders have settled, and makes room for them. */
bool fl_reception_plan(fl_reception *reception, int most, fl_error *error);

/* Passes that piece, in two halves as fl_parallel_channel does. Neither allocates nor touches another reception. */
void fl_reception_start(fl_reception *reception);
void fl_reception_finish(fl_reception *reception);

/* Whether a sender that it hears has been measured, under channel.signal_power_db = auto. */
bool fl_reception_knows_power(const fl_reception *reception);

/* The variance of its noise now. */
double fl_reception_noise(const fl_reception *reception);

/* Samples by which the filters delay one of its paths. */
int fl_reception_latency(const fl_reception *reception, int path);
