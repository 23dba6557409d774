/* How a scheme says which settings it reads. A setting that some scheme lists has no effect unless a scheme in use
 * lists it, and that entry's condition holds. */
#pragma once

#include "common/scenario/scenario.h"

/* A list of these ends with a NULL key. */
typedef struct {
    const char *key;                           /* "section.key" */
    bool (*acts)(const fl_scenario *scenario); /* on a resolved scenario; NULL if the scheme always reads the key */
    const char *when;                          /* that condition in words, to follow "unless" */
} fl_read;
