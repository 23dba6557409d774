/* The two ways to run a link. They drive the same cores and give the same counts. */
#pragma once

#include "api/runner/link.h"

/* Each returns a new result, or NULL with `error` filled. After a signal it counts the frames so far. */
typedef json_t *fl_runner(const fl_scenario *scenario, fl_error *error);

fl_runner fl_run_in_process;

/* Starts the three programs that lie beside this one, on free loopback ports. They end with this thread, however it
 * ends. */
fl_runner fl_run_daemons;

/* What only `fadeloop run` adds. */
typedef struct {
    const char *send, *receive; /* both or neither */
    bool dashboard;             /* user 0's receiver serves it; needs the daemons */
    const char *http;           /* its address, or NULL for the default one */
    const char *scheme;         /* the value of --scheme, which the scenario has been given; or NULL */
    const char *export;         /* an .npz file for the frames, or NULL; needs one process */
    bool prints, json;          /* if a signal finds a frame slow, print the result so far, in this form, and exit */
} fl_extras;

json_t *fl_run_in_process_with(const fl_scenario *scenario, const fl_extras *extras, fl_error *error);
json_t *fl_run_daemons_with(const fl_scenario *scenario, const fl_extras *extras, fl_error *error);
