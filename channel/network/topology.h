/* A network as a plain description: radios, and the paths between them. */
#pragma once

#include "common/scenario/changes.h"

enum { FL_MAX_RADIOS = 16, FL_MAX_RADIO_PATHS = FL_MAX_RADIOS * FL_MAX_RADIOS, FL_MAX_RADIO_NAME = 20, FL_NOBODY = -1 };

/* A radio has up to two sides: its sender, whose samples enter the network, and its listener, which they reach. */
typedef enum { FL_SENDS, FL_HEARS } fl_radio_side;

typedef struct {
    char name[FL_MAX_RADIO_NAME + 1];
    int antennas[2];   /* by side; 0 if it lacks that side */
    bool essential[2]; /* the network waits for that side however long it takes, and so loses none of its samples */
    bool lock_step;    /* its sides join and leave only together */
    double sent_power; /* of its bursts, if that is known beforehand; otherwise 0 */
} fl_radio;

/* Its number in the topology keys its fading. A listener's noise is keyed by the first path to it. */
typedef struct {
    int from, to;         /* a listener that hears no sender has one path, from FL_NOBODY */
    int mirror;           /* the path whose fading it has, transposed; or FL_NOBODY */
    fl_scenario scenario; /* resolved, with the sender's amplifier and the listener's noise and other faults */
} fl_radio_path;

typedef struct {
    int radio_count, path_count;
    fl_radio radios[FL_MAX_RADIOS];
    fl_radio_path *paths[FL_MAX_RADIO_PATHS];
} fl_topology;

/* What a setting of [channel] belongs to in a network. */
typedef enum {
    FL_OF_NOTHING,    /* it has no meaning there */
    FL_OF_FADING,     /* a path, and its reciprocal with it */
    FL_OF_PATH,       /* a path alone */
    FL_OF_SENDER,     /* the radio at a path's start */
    FL_OF_LISTENER,   /* the radio at its end */
    FL_OF_SENT_ARRAY, /* as FL_OF_FADING, but the radio at the start may give it for all its paths */
    FL_OF_HEARD_ARRAY,
} fl_owner;

fl_owner fl_owner_of(const fl_setting *setting);

/* What a change is made to: one radio, one path or, if both are FL_NOBODY, everything. */
typedef struct {
    int radio, path;
} fl_target;

#define FL_EVERYTHING ((fl_target){FL_NOBODY, FL_NOBODY})

/* Each gives FL_NOBODY if there is none. Names are in any letter case. */
int fl_topology_radio(const fl_topology *topology, const char *name);
int fl_topology_path(const fl_topology *topology, int from, int to);
int fl_topology_first_path_to(const fl_topology *topology, int radio);

/* "from:to" */
enum { FL_PATH_NAME_SIZE = 2 * FL_MAX_RADIO_NAME + 2 };
void fl_topology_path_name(const fl_topology *topology, int path, char name[FL_PATH_NAME_SIZE]);

/* Whether a change to `target` acts on this path. */
bool fl_change_reaches(const fl_topology *topology, fl_target target, const fl_change *change, int path);

/* Fails, and says why, if it acts on none. */
bool fl_topology_check_change(const fl_topology *topology, fl_target target, const fl_change *change, fl_error *error);
