/* The warnings that a scenario gets. */
#pragma once

#include "tests/support/support.h"

/* Those of the defaults with these space-separated assignments, one a line, on our link or on other people's samples.
 * They last until the test ends. */
const char *warnings_of(const char *assignments);
const char *warnings_on_stream(const char *assignments);

/* The same for any call. */
const char *warnings_from(void (*call)(const fl_scenario *), const fl_scenario *scenario);
