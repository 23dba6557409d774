/* What the HTTP server answers, once a request has been let in. Does no I/O. */
#pragma once

#include "common/rules/advice.h"
#include "proto/control/snapshot.h"

enum { FL_MAX_BODY = 4096 };

typedef struct {
    const char *method, *path, *body;
    size_t size;
} fl_request;

typedef struct {
    unsigned status;
    const char *type;
    char *text; /* the caller frees it; NULL if memory ran out */
} fl_reply;

/* Fills `asked` if the request is a valid change of settings. */
fl_reply fl_route(const fl_request *request, const fl_snapshot *snapshot, fl_changes *asked);

/* Reads the settings that a request posts. Checks only that each is live and in its range. */
bool fl_request_changes(const fl_request *request, fl_changes *changes, fl_error *error);

/* The first two take over what they are given. */
fl_reply fl_reply_json(unsigned status, json_t *value);
fl_reply fl_reply_metrics(char *text);
fl_reply fl_reply_health(bool healthy);
fl_reply fl_reply_error(unsigned status, const char *message);

/* One of the dashboards' files, or an error. */
fl_reply fl_reply_file(const char *path);

/* The answer to changes that were taken at `time`. It holds a warning for each that will not do what it seems to, and
 * logs those too. */
fl_reply fl_reply_accepted(uint64_t time, const fl_changes *asked, const fl_scenario *scenario, fl_use use);
