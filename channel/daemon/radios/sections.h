/* A scenario's [radio NAME] and [path FROM TO] sections, as they were written. */
#pragma once

#include "channel/network/topology.h"
#include "common/base/arena.h"
#include "common/scenario/ini_file.h"

typedef struct fl_section_key {
    const char *name, *value;
    int line;
    struct fl_section_key *next;
} fl_section_key;

typedef struct {
    char names[2][FL_MAX_RADIO_NAME + 1]; /* a radio has one */
    int line;
    fl_section_key *keys;
} fl_section;

/* Starts zeroed, but for the arena. */
typedef struct {
    fl_arena *arena;
    int radio_count, path_count;
    fl_section radios[FL_MAX_RADIOS], paths[FL_MAX_RADIO_PATHS];
    fl_section *open; /* that the next key goes to */
} fl_sections;

/* An fl_ini_handler for those sections. Checks their names, and that nothing is given twice. */
bool fl_sections_take(void *sections, const fl_ini_entry *entry, fl_error *error);

/* NULL if the section does not give it. */
const fl_section_key *fl_section_find(const fl_section *section, const char *name);
