/* What fadeloop-channel is to serve: the network, where its radios are, and what is to change when. It is made in two
 * steps, since a recording that a radio sends may give the sample rate. */
#pragma once

#include "channel/daemon/radios/sections.h"
#include "channel/daemon/zeromq/port.h"

/* A timeline or trace, in a resolved scenario that it can be checked against. */
typedef struct {
    fl_target target;
    fl_scenario *scenario;
} fl_schedule;

typedef struct {
    bool single; /* it is the one path from --in to --out */
    fl_topology topology;
    fl_place places[FL_MAX_RADIOS][2];
    int schedule_count;
    fl_schedule schedules[1 + FL_MAX_RADIOS + FL_MAX_RADIO_PATHS];
} fl_description;

/* The radios of `sections`, for which `options` gives defaults; or if there are none, the two of `options`. Returns
 * NULL and fills `error` on failure. */
fl_description *fl_describe_radios(fl_arena *arena, const fl_sections *sections, const fl_place options[2],
                                   fl_scenario *scenario, fl_error *error);

/* Adds the paths, each of which starts from the scenario's [channel], and the schedules. */
bool fl_describe_paths(fl_description *description, fl_arena *arena, const fl_sections *sections,
                       const fl_scenario *scenario, fl_error *error);

/* Whether this is a key of [radio] that is no setting of [channel]. Otherwise writes the nearest such key, or NULL. */
bool fl_is_radio_key(const char *name, const char **nearest);

/* Reads a key that takes yes or no. One that is not given leaves `*value` alone. */
bool fl_section_flag(const fl_section *section, const char *name, const char *file, bool *value, fl_error *error);

/* Whether that side is at ZeroMQ endpoints, and not in files. */
static inline bool fl_on_sockets(const fl_description *description, int radio, fl_radio_side side) {
    const fl_strings *names = &description->places[radio][side].names;
    return names->count > 0 && fl_is_endpoint(names->items[0]);
}

/* Puts "file:line: " in front of the message, and is false. */
static inline bool fl_blame_line(const char *file, int line, fl_error *error) {
    fl_error_prefix(error, "%s:%d", file, line);
    return false;
}
