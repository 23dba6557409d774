/* A network of radios, on plain streams of samples. It does no I/O and reads no clock.
 *
 * All radios share one time, the sample count. Each side of each radio has reached some point in it, and none may run
 * more than `ahead` samples beyond the slowest. A side that keeps the others waiting is left out: an absent sender is
 * silence, and an absent listener misses what is sent. While all are present, the output depends neither on how the
 * streams are cut nor on the threads. */
#pragma once

#include "channel/network/reception.h"

/* One antenna of a side may run this far ahead of another. */
enum { FL_MOST_SKEW = 1 << 18 };

typedef struct {
    int message;          /* samples that are made for a listener at once. Up to twice as many wait for it */
    uint64_t ahead;       /* samples */
    double stall_seconds; /* for which a side may keep the others waiting */
    uint64_t end;         /* the time at which to stop, or UINT64_MAX */
    int threads;
    bool measured; /* whether the listeners have gauges */
} fl_network_config;

typedef enum {
    FL_ABSENT,
    FL_AWAITED, /* its place in time is kept, but it has yet to show itself */
    FL_PRESENT,
} fl_presence;

typedef struct {
    fl_presence presence;
    bool fresh;      /* it has not been present since it was last started */
    bool expected;   /* it will be awaited when the radio's other side joins */
    bool follows;    /* it can join only in that way */
    bool ended;      /* a sender that has no more */
    bool asking;     /* a listener that waits on an antenna for which there is nothing */
    double owed;     /* seconds for which it has not moved, while others wanted samples */
    double silent;   /* likewise for a sender, also while its own listener waits */
    uint64_t stalls; /* times that it was left out for keeping the others waiting */
    uint64_t since;  /* the time at which it last joined or left */
    uint64_t losses; /* times that it stalled or went away */
    uint64_t missed; /* samples for which it was left out, or that were dropped to line its antennas up */
} fl_attendance;

/* Others only read it. */
typedef struct {
    const fl_topology *topology;
    fl_network_config config;
    fl_sender *senders[FL_MAX_RADIOS]; /* NULL for a radio that lacks that side, like the next */
    fl_reception *receptions[FL_MAX_RADIOS];
    fl_attendance sides[FL_MAX_RADIOS][2];
    fl_changes *changes; /* for each path, those made so far */

    uint64_t time;       /* the furthest that a listener has come. A newcomer starts here */
    uint64_t oldest;     /* where the slowest side is */
    bool reads_further;  /* for now `ahead` is lifted, in case a radio must send more before it listens */
    double still, stuck; /* seconds since `oldest` moved; and those in which a listener waited for a sender */
    bool disturbed;      /* some side has joined late or been left out, so the run cannot be repeated */
    struct fl_network_work *work;
} fl_network;

/* Borrows `topology`. Every side starts as awaited. Returns NULL and fills `error` on failure. */
fl_network *fl_network_create(fl_arena *arena, const fl_topology *topology, const fl_network_config *config,
                              fl_error *error);

/* Whether to read more from this antenna of a sender. It takes more all the same. */
bool fl_network_wants(const fl_network *network, int radio, int antenna);

/* Adds the `count` samples that were written to fl_sender_space. */
bool fl_network_put(fl_network *network, int radio, int antenna, int count, fl_error *error);

/* A sender has no more. Once none has, the network ends with the longest. */
void fl_network_end_sender(fl_network *network, int radio);

/* How many samples wait for this antenna of a listener. `*samples` holds until the network next advances. */
int fl_network_heard(const fl_network *network, int radio, int antenna, const fl_cf **samples);
void fl_network_take(fl_network *network, int radio, int antenna, int count);

/* Says whether a listener is waiting on an antenna for which there is nothing. An absent one joins by this. */
bool fl_network_ask(fl_network *network, int radio, bool asking, fl_error *error);

/* That side has gone, and what comes next is a new stream on all its antennas. Returns the samples that were dropped to
 * line them up. */
uint64_t fl_network_restart(fl_network *network, int radio, fl_radio_side side);

/* The earliest time from which a change can hold: none of the listeners that it reaches has come further. */
uint64_t fl_network_soonest(const fl_network *network, fl_target target, const fl_change *change);

/* Makes a change, which fl_topology_check_change has passed, from change.since on. That lies between the soonest time
 * and the network's. */
bool fl_network_change(fl_network *network, fl_target target, fl_change change, fl_error *error);

/* Passes a piece to each listener that has room, up to time `limit`. Returns how many got one, or -1. `meanwhile`,
 * unless NULL, may be called while other threads work; it may take samples from the network, and do nothing else to it.
 */
int fl_network_advance(fl_network *network, uint64_t limit, void (*meanwhile)(void *), void *user, fl_error *error);

/* Tells it that this much wall time has passed, and so lets it leave out whoever has stalled. */
void fl_network_wait(fl_network *network, double seconds);

/* Whether it has reached its end, and the listeners have taken everything. */
bool fl_network_done(const fl_network *network);

/* Whether that side is what the network waits for, as far as it can tell. */
bool fl_network_awaits(const fl_network *network, int radio, fl_radio_side side);
