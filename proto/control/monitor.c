#include "proto/control/monitor.h"

#include <string.h>

#include "common/base/log.h"
#include "proto/messages.h"
#include "proto/socket.h"

#define SECONDS_BETWEEN_LAG_WARNINGS 30.0

static const char *default_address(const fl_identity *own) {
    if (own->role == FADELOOP__ROLE__ROLE_RECEIVER)
        return own->user == 0 ? FL_DEFAULT_HTTP_ADDRESS : FL_ANY_LOOPBACK_PORT;
    return own->role == FADELOOP__ROLE__ROLE_TRANSMITTER ? "127.0.0.1:7404" : "127.0.0.1:7405";
}

bool fl_monitor_start(fl_monitor *monitor, fl_arena *arena, const char *address, const fl_identity *own,
                      fl_error *error) {
    char bound[FL_ADDRESS_TEXT];
    if (address && strcmp(address, "off") == 0)
        return true;
    const int socket =
        address ? fl_socket_listen(address, bound, error) : fl_socket_listen_near(default_address(own), bound, error);
    monitor->server = socket < 0 ? NULL : fl_server_start(arena, socket, &own->access, &monitor->snapshot, error);
    if (!monitor->server) {
        fl_error_prefix(error, "--http");
        return false;
    }
    fl_log_info("serving %s at http://%s/", own->role == FADELOOP__ROLE__ROLE_RECEIVER ? "the dashboard" : "HTTP",
                bound);
    return true;
}

static void watch_lag(fl_monitor *monitor, const fl_identity *own, const fl_frame *frame) {
    const double now = fl_wall_seconds();
    if (frame->header.resumed || frame->start != own->time)
        fl_lag_restart(&monitor->lag);
    fl_lag_note(&monitor->lag, now, (double)frame->start / own->scenario->ofdm.sample_rate_hz,
                frame->header.late_frames);
    if (monitor->lag.behind && !monitor->lag.good_windows && now >= monitor->next_lag_warning) {
        fl_log_warning("the host is behind real time: frames slipped by %.0f ms, and such delays add to the feedback "
                       "age; " FL_BEHIND_ADVICE,
                       1e3 * monitor->lag.seconds);
        monitor->next_lag_warning = now + SECONDS_BETWEEN_LAG_WARNINGS;
        monitor->lag_warned = true;
    } else if (!monitor->lag.behind && monitor->lag_warned) {
        fl_log_info("the host has caught up with real time");
        monitor->lag_warned = false;
    }
}

void fl_monitor_note(fl_monitor *monitor, fl_identity *own, const fl_frame *frame, int frame_samples) {
    const fl_changes *latest = &frame->header.changes;
    for (const fl_change *c = latest->items; c < latest->items + latest->count; c++)
        if (!fl_changes_have(&own->changes, c))
            fl_change_log_note(&monitor->change_log, "", c, own->scenario->ofdm.sample_rate_hz);
    if (own->scenario->link.clock == FL_CLOCK_WALL)
        watch_lag(monitor, own, frame);
    own->changes = *latest;
    own->time = frame->start + (uint64_t)frame_samples;
    monitor->frames += frame->header.number > 0;
    monitor->late_frames = frame->header.late_frames;
    monitor->disturbed |= frame->header.disturbed || frame->header.resumed;
}

fl_snapshot *fl_monitor_describe(fl_monitor *monitor, const fl_identity *own, fl_peer *const *peers, int count) {
    fl_snapshot *s = &monitor->snapshot;
    uint64_t losses = 0;
    s->role = fl_role_name(own->role);
    s->user = own->user;
    s->taken_at = fl_wall_seconds();
    s->scenario = *own->scenario;
    s->changes = own->changes;
    s->time = own->time;
    s->disturbed = monitor->disturbed;
    s->behind = monitor->lag.behind;
    s->peer_count = count;
    for (int i = 0; i < count; i++) {
        s->peers[i] = (fl_peer_view){fl_role_name(peers[i]->role), peers[i]->user, fl_peer_active(peers[i])};
        losses += peers[i]->losses;
    }
    if (monitor->started_at == 0)
        monitor->started_at = s->taken_at;
    s->metric_count = 0;
    fl_snapshot_add(s, "uptime_seconds", s->taken_at - monitor->started_at, "Wall time since the daemon started.");
    fl_snapshot_add(s, "link_time_seconds", (double)own->time / own->scenario->ofdm.sample_rate_hz,
                    "Link time reached.");
    fl_snapshot_add(s, "frames_total", (double)monitor->frames, "Data frames that this daemon has handled.");
    fl_snapshot_add(s, "late_frames_total", (double)monitor->late_frames,
                    "Frames that left late, under the wall clock.");
    fl_snapshot_add(s, "host_behind", s->behind, "1 while the host does not keep up with the wall clock.");
    fl_snapshot_add(s, "host_lag_seconds", monitor->lag.seconds, "How far frames slipped in the last second.");
    fl_snapshot_add(s, "peers_lost_total", (double)losses, "Times that a peer was lost.");
    return s;
}

void fl_monitor_publish(fl_monitor *monitor) {
    fl_server_exchange(monitor->server, &monitor->snapshot, &monitor->requests);
}

void fl_monitor_forward(fl_monitor *monitor, const fl_peer *upstream) {
    if (!monitor->requests.count || !fl_peer_open(upstream))
        return;
    fl_send_request(upstream->connection, &monitor->requests);
    monitor->requests.count = 0;
}
