/* A network with its radios' sockets and files. The files of this folder share it. */
#pragma once

#include "channel/daemon/control/console.h"
#include "channel/daemon/radios/description.h"
#include "channel/daemon/radios/file_sender.h"
#include "common/replay/change_log.h"
#include "common/replay/replay.h"
#include "common/samples/writer.h"

typedef struct {
    fl_place places[2]; /* --in and --out, with their options */
    const char *samples, *pace, *ahead_ms;
    int threads;
    fl_daemon_options daemon;
} fl_radio_options;

/* Each side of a radio is at one of its two kinds of place, or neither. */
typedef struct {
    fl_inlet *inlet;
    fl_file_sender *file;
    fl_outlet *outlet;
    fl_writer *writer;
    fl_writer *recorder;
    char titles[2][FL_MAX_RADIO_NAME + 24];
    fl_attendance logged[2]; /* as the log last told it */
    double logged_power;
} fl_station;

enum { FL_SPEED_READINGS = 5 };

typedef struct {
    const fl_radio_options *options;
    fl_description *description;
    fl_network *network;
    fl_zeromq *zeromq;
    fl_station stations[FL_MAX_RADIOS];
    double rate; /* samples a second */

    fl_replay *replays[1 + FL_MAX_RADIOS + FL_MAX_RADIO_PATHS]; /* one for each schedule */
    uint64_t next_change;
    fl_change_log change_log;
    bool unfollowed[FL_MAX_SETTINGS]; /* a trace's column has been warned of */
    double pace, allowed, paced_at;   /* the real-time factor, or 0; and the time that it allowed at that wall time */

    fl_console *console; /* NULL unless it serves HTTP */
    fl_network_view view;
    struct {
        double wall;
        uint64_t time;
    } speed[FL_SPEED_READINGS]; /* the oldest first */
    int slow_readings;
    double remind_at;
    uint64_t moved_to;
} fl_radio_service;

/* Serves the radios of `sections`, or if it has none the path from --in to --out. */
bool fl_serve_radios(const fl_radio_options *options, const fl_sections *sections, fl_scenario *scenario,
                     fl_error *error);

/* opening.c: everything but the loop. `service` starts zeroed, but for its options. */
bool fl_radios_open(fl_radio_service *service, fl_arena *arena, const fl_sections *sections, fl_scenario *scenario,
                    fl_error *error);

/* steering.c: makes the changes that are due or were asked for, and gives the time up to which the network may go. */
bool fl_radios_steer(fl_radio_service *service, fl_pass *pass, uint64_t *limit, fl_error *error);

/* Brings the view up to date, and hands it to the server. */
void fl_radios_show(fl_radio_service *service, double now);

/* news.c: the log. The first warns of settings, before the run. */
bool fl_radios_advise(const fl_radio_service *service, const fl_scenario *scenario, fl_error *error);

/* Tells who has come and gone. Fails if one has gone under --no-rejoin. */
bool fl_radios_tell_attendance(fl_radio_service *service, fl_error *error);

/* Tells what the senders' power is, and whom the network waits for. Call a few times a second. */
void fl_radios_tell_state(fl_radio_service *service, double now);

bool fl_radios_print_result(fl_radio_service *service, fl_error *error);
