/* The two ways to run a link. They drive the same cores and give the same counts. */
#pragma once

#include "common/link/result.h"

/* Each returns a new result, or NULL with `error` filled. After SIGINT or SIGTERM the result is of the frames so far.
 */
typedef json_t *fl_runner(const fl_scenario *scenario, fl_error *error);

fl_runner fl_run_in_process;

/* Starts the three programs that lie beside this one, on free loopback ports. They end with this thread, however it
 * ends. */
fl_runner fl_run_daemons;

/* Likewise, and user 0's receiver serves the dashboard on `address`, or on the default one if that is NULL. */
json_t *fl_run_with_dashboard(const fl_scenario *scenario, const char *address, fl_error *error);

/* Builds the cores and drops them, to find what is wrong with a scenario without running it. */
bool fl_check_runnable(const fl_scenario *scenario, fl_error *error);
