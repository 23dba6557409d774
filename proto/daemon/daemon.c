#include "proto/daemon/daemon.h"

#include <limits.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "common/base/log.h"
#include "common/rules/advice.h"
#include "common/rules/resolve.h"
#include "proto/messages.h"

enum {
    TICK_MS = 50,
    SNAPSHOT_MS = 40, /* so on every tick */
    HEARTBEAT_MS = 250,
    SILENCE_MS = 1500,
    FIRST_REMINDER_MS = 200,
    REMINDER_MS = 10000,
    HURRIED_PARTING_MS = 400,
    MOST_PEERS = 32,
    BUSY_NS = 2000000, /* between looks at the sockets and signals */
};

static atomic_bool lookup_stuck;

static void look_for_stop(fl_daemon *daemon) {
    const fl_daemon_caller *caller = daemon->options.caller;
    if (!caller)
        daemon->signalled = fl_interrupt_signal();
    else if (!daemon->signalled && caller->should_stop && caller->should_stop(caller->user))
        daemon->signalled = SIGINT;
}

/* Makes uv_run return, so that signals, retries and deadlines are looked at. */
static void on_tick(uv_timer_t *handle) {
    uv_stop(handle->loop);
}

bool fl_daemon_start(fl_daemon *daemon, Fadeloop__Role role, const fl_daemon_options *options, fl_scenario *scenario,
                     fl_error *error) {
    daemon->identity = (fl_identity){.role = role, .scenario = scenario, .heartbeats = !options->no_rejoin};
    daemon->options = *options;
    daemon->silence_ms = SILENCE_MS;
    if (!fl_scenario_resolve(scenario, error) ||
        !fl_option_integer("silence-ms", options->silence_ms, 3 * HEARTBEAT_MS, INT_MAX, &daemon->silence_ms, error) ||
        !fl_access_load(&daemon->identity.access, options->token_file, options->allow_no_token, error))
        return false;
    if (!options->no_advice)
        fl_scenario_advise(scenario);
    const int status = uv_loop_init(&daemon->loop);
    if (status != 0)
        return fl_fail(error, "cannot start the event loop: %s", uv_strerror(status));
    daemon->started = true;
    if (!options->caller)
        fl_interrupt_watch();
    uv_timer_init(&daemon->loop, &daemon->tick);
    uv_timer_init(&daemon->loop, &daemon->alarm);
    uv_timer_start(&daemon->tick, on_tick, TICK_MS, TICK_MS);
    return true;
}

void fl_daemon_wake_in(fl_daemon *daemon, double seconds) {
    uv_update_time(&daemon->loop);
    uv_timer_start(&daemon->alarm, on_tick, (uint64_t)ceil(seconds * 1e3), 0);
}

bool fl_daemon_record_to(fl_daemon *daemon, const char *path, int antennas, fl_error *error) {
    const bool sends = daemon->identity.role == FADELOOP__ROLE__ROLE_TRANSMITTER;
    const fl_writer_config config = {.path = path,
                                     .antennas = antennas,
                                     .scenario = daemon->identity.scenario,
                                     .description = sends ? "fadeloop frames as sent" : "fadeloop frames as received"};
    daemon->recorder = path ? fl_recorder_open(&daemon->arena, config, error) : NULL;
    return !path || daemon->recorder;
}

bool fl_daemon_record(fl_daemon *daemon, const fl_frame *frame, fl_error *error) {
    if (!daemon->recorder || fl_writer_write(daemon->recorder, frame->samples, frame->count, frame->count, error))
        return true;
    daemon->recorder = NULL;
    return false;
}

bool fl_daemon_listen(fl_daemon *daemon, const char *address, fl_peer *peers, int count, fl_error *error) {
    for (int i = 0; i < count; i++)
        peers[i].awaited = !daemon->options.no_rejoin;
    return fl_listener_start(&daemon->listeners[daemon->listener_count++], &daemon->loop, address, &daemon->identity,
                             peers, count, error);
}

bool fl_daemon_dial(fl_daemon *daemon, const char *address, fl_peer *peer, fl_scenario *told, fl_error *error) {
    peer->awaited = !daemon->options.no_rejoin;
    return fl_dialler_start(&daemon->diallers[daemon->dialler_count++], &daemon->loop, address, &daemon->identity, peer,
                            told, error);
}

static int list_peers(const fl_daemon *daemon, fl_peer *peers[MOST_PEERS]) {
    int count = 0;
    for (int i = 0; i < daemon->listener_count; i++)
        for (int p = 0; p < daemon->listeners[i].peer_count; p++)
            peers[count++] = &daemon->listeners[i].peers[p];
    for (int i = 0; i < daemon->dialler_count; i++)
        peers[count++] = daemon->diallers[i].peer;
    return count;
}

static void name_missing_peers(fl_daemon *daemon) {
    if (uv_now(&daemon->loop) < daemon->next_reminder)
        return;
    daemon->next_reminder = uv_now(&daemon->loop) + REMINDER_MS;
    for (const fl_listener *l = daemon->listeners; l < daemon->listeners + daemon->listener_count; l++)
        for (const fl_peer *peer = l->peers; peer < l->peers + l->peer_count; peer++)
            if (!peer->joined && l->peer_count > 1)
                fl_log_info("waiting for the %s of user %d to connect to %s", fl_role_name(peer->role), peer->user,
                            l->address);
            else if (!peer->joined)
                fl_log_info("waiting for the %s to connect to %s", fl_role_name(peer->role), l->address);
    for (const fl_dialler *d = daemon->diallers; d < daemon->diallers + daemon->dialler_count; d++)
        if (!d->peer->joined)
            fl_log_info("waiting for the %s at %s (%s)", fl_role_name(d->peer->role), d->text, fl_dialler_obstacle(d));
}

/* If we were held up ourselves, as when the whole host sleeps, the peers get their time anew. */
static void watch_peers(fl_daemon *daemon, fl_peer *const *peers, int count) {
    const uint64_t now = uv_now(&daemon->loop), silence = (uint64_t)daemon->silence_ms;
    const bool beat = now >= daemon->next_heartbeat;
    if (now - daemon->last_look > silence / 2)
        daemon->deaf_until = now + silence;
    daemon->last_look = now;
    if (beat)
        daemon->next_heartbeat = now + HEARTBEAT_MS;
    for (int i = 0; i < count; i++) {
        const fl_peer *peer = peers[i];
        if (!peer->connection || !peer->heartbeats)
            continue;
        if (beat && fl_peer_open(peer) && !peer->told_end)
            fl_send_heartbeat(peer->connection);
        if (now >= daemon->deaf_until)
            fl_connection_limit_silence(peer->connection, silence);
    }
}

static void take_snapshot(fl_daemon *daemon, fl_describer *describe, const void *self) {
    fl_peer *peers[MOST_PEERS];
    const int count = list_peers(daemon, peers);
    fl_snapshot *snapshot = fl_monitor_describe(&daemon->monitor, &daemon->identity, peers, count);
    if (describe)
        describe(self, snapshot);
    daemon->next_snapshot = uv_now(&daemon->loop) + SNAPSHOT_MS;
}

static bool poll_ports(fl_daemon *daemon, fl_error *error) {
    for (int i = 0; i < daemon->listener_count; i++)
        fl_listener_poll(&daemon->listeners[i]);
    for (int i = 0; i < daemon->dialler_count; i++)
        if (!fl_dialler_poll(&daemon->diallers[i], error))
            return false;
    name_missing_peers(daemon);
    return true;
}

static fl_step work(fl_daemon *daemon, fl_stepper *step, void *self, fl_error *error) {
    fl_peer *peers[MOST_PEERS];
    const int count = list_peers(daemon, peers);
    const uint64_t until = uv_hrtime() + BUSY_NS;
    watch_peers(daemon, peers, count);
    for (int i = 0; i < count; i++)
        if (peers[i]->news)
            fl_lag_restart(&daemon->monitor.lag);
    fl_step outcome = poll_ports(daemon, error) ? FL_STEP_WORKED : FL_STEP_FAILED;
    while (outcome == FL_STEP_WORKED && uv_hrtime() < until) {
        outcome = step(self, error);
        for (int i = 0; i < count; i++) {
            if (peers[i]->ended && outcome != FL_STEP_FAILED)
                fl_peer_part(peers[i], "", false);
            else if (peers[i]->connection)
                fl_connection_flush(peers[i]->connection);
        }
    }
    return outcome;
}

/* After a signal or a failure, a peer that does not read cannot hold us. */
static void part(fl_daemon *daemon, const char *failure) {
    fl_peer *peers[MOST_PEERS];
    const int count = list_peers(daemon, peers);
    /* A supervisor restarts a service with SIGTERM, so the peers of an endless run are told that we will be back. */
    const bool returning = daemon->signalled == SIGTERM && !daemon->options.no_rejoin &&
                           daemon->identity.scenario->link.frames == UINT64_MAX;
    uint64_t deadline = UINT64_MAX;
    for (uv_update_time(&daemon->loop); uv_now(&daemon->loop) < deadline; uv_run(&daemon->loop, UV_RUN_ONCE)) {
        int left = 0;
        watch_peers(daemon, peers, count);
        for (int i = 0; i < count; i++)
            left += !fl_peer_part(peers[i], failure, returning);
        if (left == 0)
            return;
        look_for_stop(daemon);
        if (daemon->signalled || *failure)
            deadline = FL_MIN(deadline, uv_now(&daemon->loop) + HURRIED_PARTING_MS);
    }
}

static bool finish_recording(fl_daemon *daemon, fl_error *error) {
    return !daemon->recorder || fl_writer_finish(daemon->recorder, error);
}

static int rescue(void *object) {
    fl_daemon *daemon = object;
    fl_error error;
    int status = finish_recording(daemon, &error) ? 0 : fl_log_error(&error);
    if (daemon->conclude && !daemon->conclude(daemon->guarded, &error))
        status = fl_log_error(&error);
    fflush(stdout);
    look_for_stop(daemon);
    part(daemon, "");
    return status;
}

void fl_daemon_guard(fl_daemon *daemon, fl_concluder *conclude, const void *self) {
    daemon->conclude = conclude;
    daemon->guarded = self;
    if (!daemon->options.caller)
        fl_interrupt_guard(rescue, daemon);
}

bool fl_daemon_run(fl_daemon *daemon, fl_stepper *step, fl_describer *describe, void *self, fl_error *error) {
    take_snapshot(daemon, describe, self);
    const bool serving =
        fl_monitor_start(&daemon->monitor, &daemon->arena, daemon->options.http, &daemon->identity, error);
    fl_step outcome = serving ? FL_STEP_WORKED : FL_STEP_FAILED;
    uv_update_time(&daemon->loop);
    daemon->next_reminder = uv_now(&daemon->loop) + FIRST_REMINDER_MS;
    while (outcome == FL_STEP_WORKED || outcome == FL_STEP_IDLE) {
        uv_run(&daemon->loop, outcome == FL_STEP_IDLE ? UV_RUN_ONCE : UV_RUN_NOWAIT);
        if (daemon->monitor.server && uv_now(&daemon->loop) >= daemon->next_snapshot) {
            take_snapshot(daemon, describe, self);
            fl_monitor_publish(&daemon->monitor);
        }
        look_for_stop(daemon);
        outcome = daemon->signalled ? FL_STEP_DONE : work(daemon, step, self, error);
    }
    part(daemon, outcome == FL_STEP_FAILED ? error->message : "");
    fl_error second;
    const bool ok = outcome == FL_STEP_DONE;
    return finish_recording(daemon, ok ? error : &second) && ok;
}

bool fl_daemon_close(fl_daemon *daemon) {
    fflush(stdout);
    fl_arena_release(&daemon->arena);
    if (!daemon->started)
        return true;
    fl_peer *peers[MOST_PEERS];
    bool free_to_exit = true;
    for (int i = list_peers(daemon, peers); i-- > 0;)
        fl_connection_close(peers[i]->connection);
    for (int i = 0; i < daemon->listener_count; i++)
        fl_listener_close(&daemon->listeners[i]);
    for (int i = 0; i < daemon->dialler_count; i++)
        free_to_exit &= fl_dialler_close(&daemon->diallers[i]);
    uv_close((uv_handle_t *)&daemon->tick, NULL);
    uv_close((uv_handle_t *)&daemon->alarm, NULL);
    if (free_to_exit) {
        uv_run(&daemon->loop, UV_RUN_DEFAULT);
        uv_loop_close(&daemon->loop);
    }
    if (!free_to_exit)
        lookup_stuck = true;
    return free_to_exit;
}

void fl_daemon_free(fl_daemon *daemon, void *owner) {
    if (fl_daemon_close(daemon))
        free(owner);
}

bool fl_daemon_lookup_stuck(void) {
    return lookup_stuck;
}
