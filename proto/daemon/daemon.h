/* The event loop around a core: peers, signals and an orderly end. */
#pragma once

#include "common/base/interrupt.h"
#include "common/samples/writer.h"
#include "proto/control/monitor.h"
#include "proto/daemon/options.h"
#include "proto/dialler.h"
#include "proto/listener.h"

enum { FL_MAX_PORTS = 2 };

/* Starts zeroed. Must not move once started. */
typedef struct {
    fl_arena arena; /* for the core; released by fl_daemon_close */
    fl_identity identity;
    fl_daemon_options options;
    int silence_ms;
    fl_monitor monitor;
    fl_writer *recorder;
    uv_loop_t loop;
    uv_timer_t tick, alarm;
    bool (*conclude)(const void *self, fl_error *error); /* these two are as given to fl_daemon_guard */
    const void *guarded;
    bool started;
    int signalled; /* the number of the signal that ends the run, or 0; SIGINT if the caller asked */
    fl_listener listeners[FL_MAX_PORTS];
    fl_dialler diallers[FL_MAX_PORTS];
    int listener_count, dialler_count;
    uint64_t next_reminder, next_heartbeat, next_snapshot, last_look, deaf_until; /* in the loop's milliseconds */
} fl_daemon;

/* Resolves and borrows `scenario`. Unless there is an `options->caller`, signals end the run in order from here on. */
bool fl_daemon_start(fl_daemon *daemon, Fadeloop__Role role, const fl_daemon_options *options, fl_scenario *scenario,
                     fl_error *error);

/* Starts a SigMF recording, unless `path` is NULL. It is finished when the run ends. */
bool fl_daemon_record_to(fl_daemon *daemon, const char *path, int antennas, fl_error *error);
bool fl_daemon_record(fl_daemon *daemon, const fl_frame *frame, fl_error *error);

/* Makes an idle daemon step again in this many seconds. */
void fl_daemon_wake_in(fl_daemon *daemon, double seconds);

bool fl_daemon_listen(fl_daemon *daemon, const char *address, fl_peer *peers, int count, fl_error *error);
bool fl_daemon_dial(fl_daemon *daemon, const char *address, fl_peer *peer, fl_scenario *told, fl_error *error);

typedef enum { FL_STEP_IDLE, FL_STEP_WORKED, FL_STEP_DONE, FL_STEP_FAILED } fl_step;

/* Does a frame's worth of work at most, and never waits. */
typedef fl_step fl_stepper(void *self, fl_error *error);

/* Adds the daemon's own metrics, and its picture if it has one. */
typedef void fl_describer(const void *self, fl_snapshot *snapshot);

/* Prints what the daemon had done before its present computation. Returns false, with `error` filled, if it cannot. */
typedef bool fl_concluder(const void *self, fl_error *error);

/* Put this and fl_interrupt_unguard around each call into a core. If a signal finds the call slow, the daemon finishes
 * its recording, calls `conclude` unless that is NULL, parts from its peers and exits, all on another thread. */
void fl_daemon_guard(fl_daemon *daemon, fl_concluder *conclude, const void *self);

/* Steps until done, failed or signalled, and then parts from the peers. `describe` may be NULL. */
bool fl_daemon_run(fl_daemon *daemon, fl_stepper *step, fl_describer *describe, void *self, fl_error *error);

/* False if a name lookup is stuck. Its thread will still write to `daemon`, whose memory must then stay. */
bool fl_daemon_close(fl_daemon *daemon);

/* Closes the daemon, and frees the block `owner` that holds it unless a lookup is stuck. */
void fl_daemon_free(fl_daemon *daemon, void *owner);

/* Whether any daemon of this process has been closed with a stuck lookup. */
bool fl_daemon_lookup_stuck(void);
