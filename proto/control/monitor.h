/* A daemon's side of live control: it logs the changes that frames carry, and keeps its HTTP server up to date. */
#pragma once

#include "common/replay/change_log.h"
#include "proto/control/lag.h"
#include "proto/control/server.h"
#include "proto/peer.h"

/* Starts zeroed. */
typedef struct {
    fl_server *server; /* NULL with --http off */
    fl_snapshot snapshot;
    fl_changes requests; /* asked for, and not yet passed on towards the transmitter */
    double started_at;
    uint64_t frames, late_frames;
    bool disturbed;
    fl_change_log change_log;
    fl_lag lag;
    double next_lag_warning; /* in wall seconds */
    bool lag_warned;         /* and the host has not caught up since */
} fl_monitor;

/* `address` is as for --http, and NULL for the role's default. Borrows `own`. */
bool fl_monitor_start(fl_monitor *monitor, fl_arena *arena, const char *address, const fl_identity *own,
                      fl_error *error);

/* Call for each frame. Moves `own` on to the frame's end, and warns if the host is behind the wall clock. */
void fl_monitor_note(fl_monitor *monitor, fl_identity *own, const fl_frame *frame, int frame_samples);

/* Starts a snapshot with what every daemon shows. Add to it, and then publish it. */
fl_snapshot *fl_monitor_describe(fl_monitor *monitor, const fl_identity *own, fl_peer *const *peers, int count);
void fl_monitor_publish(fl_monitor *monitor);

/* Sends the requests on, if there are any and `upstream` can take them. */
void fl_monitor_forward(fl_monitor *monitor, const fl_peer *upstream);
