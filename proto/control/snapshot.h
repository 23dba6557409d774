/* What a daemon shows of itself over HTTP: a plain value, which the link's thread fills and the server's formats. */
#pragma once

#include "common/link/frame.h"
#include "common/link/picture.h"

enum { FL_MAX_METRICS = 40 };

/* A daemon whose latest snapshot is older than this is not healthy. */
#define FL_STUCK_SECONDS 5.0

/* The strings are literals. A name that ends in _total is a counter, and any other a gauge. */
typedef struct {
    const char *name, *help;
    double value;
} fl_reading;

typedef struct {
    const char *role;
    int user;
    bool connected;
} fl_peer_view;

typedef struct {
    const char *role;
    int user;
    double taken_at;      /* in wall seconds */
    fl_scenario scenario; /* as it began */
    fl_changes changes;
    uint64_t time;
    bool disturbed;
    bool behind; /* the host does not keep up with the wall clock */
    int peer_count, metric_count;
    fl_peer_view peers[FL_MAX_USERS + 1];
    fl_reading metrics[FL_MAX_METRICS];
    fl_picture picture;
} fl_snapshot;

void fl_snapshot_add(fl_snapshot *snapshot, const char *name, double value, const char *help);
void fl_snapshot_add_fates(fl_snapshot *snapshot, const fl_report_fates *fates);

/* Whether the daemon's loop is running and every peer is connected. */
bool fl_snapshot_healthy(const fl_snapshot *snapshot);

/* Each is a new JSON object, or NULL if memory ran out. docs/reference/testbed.md lists the fields. */
json_t *fl_snapshot_status(const fl_snapshot *snapshot);
json_t *fl_snapshot_picture(const fl_snapshot *snapshot);

/* In Prometheus's text format. The caller frees it. NULL if memory ran out. */
char *fl_snapshot_metrics(const fl_snapshot *snapshot);

/* Parts of those, which a network of radios shows too: a number that is null unless finite, each live setting's
 * `value` and `since`, and a metric's HELP and TYPE lines. */
json_t *fl_json_number(double value);
json_t *fl_live_settings(const fl_scenario *scenario, const fl_changes *changes);
void fl_introduce_metric(FILE *out, const char *name, const char *help);
