/* One point, run in a child process. Unlike a thread, that can be stopped alone once its curve has passed the floor. */
#pragma once

#include <jansson.h>

#include "common/base/child.h"
#include "common/scenario/scenario.h"

typedef struct {
    fl_child child;
    int pipe; /* readable once the reply is ready; -1 if the job could not start */
} fl_job;

/* A new JSON object with all that another machine needs to run the point, or NULL with `error` filled. Borrows nothing.
 * `files` has the digests that the scenario's files must have. */
json_t *fl_job_request(const fl_scenario *scenario, json_t *files, bool daemons, fl_error *error);

void fl_job_start(fl_job *job, json_t *request);

/* Ends the job at once. Its reply, a failure, must still be taken. */
void fl_job_cancel(const fl_job *job);

/* Waits up to `milliseconds` for the job to end, and returns its reply as a new object; otherwise NULL. */
json_t *fl_job_reply(fl_job *job, int milliseconds);

/* The result within a reply, if the point ran to its end. Otherwise NULL, with `error` filled. */
json_t *fl_reply_result(const json_t *reply, fl_error *error);
