/* The one table of settings, which drives parsing, checking, the handshake, `fadeloop settings` and the manual. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "common/base/units.h"
#include "common/scenario/scenario.h"

typedef enum {
    FL_INTEGER,  /* int */
    FL_WHOLE,    /* uint64_t */
    FL_NUMBER,   /* double */
    FL_LIST,     /* fl_list */
    FL_CHOICE,   /* int */
    FL_SOURCE,   /* char[FL_MAX_PATH]: one of the choices, or a file */
    FL_FILE,     /* char[FL_MAX_PATH]: a path, or empty */
    FL_PANEL,    /* fl_panel: all 0 for auto, and `most` limits its ports */
    FL_TIMELINE, /* fl_timeline */
} fl_setting_type;

typedef enum {
    FL_PRIVATE,
    FL_SHARED,         /* all three daemons must agree */
    FL_SHARED_BY_ENDS, /* the transmitter and the receiver must agree */
    FL_TOLD,           /* the receiver takes the channel's value */
} fl_sharing;

/* The daemons, as bits of a set. */
typedef enum { FL_BY_TRANSMITTER = 1, FL_BY_CHANNEL = 2, FL_BY_RECEIVER = 4, FL_BY_ALL = 7 } fl_daemon_bit;

typedef struct {
    const char *name;
    size_t offset;
    fl_setting_type type;
    fl_sharing sharing;
    unsigned readers; /* 0 if they follow from the sharing and the section; see fl_setting_readers */
    bool live;        /* it can change while a link runs; a number, or no and yes */
    const char *fallback;
    const char *help;
    double least, most;
    const char *unit; /* that a value may carry, with an SI prefix: "Hz", "ms", "%" ... */
    struct {
        const char *text;
        double value;
    } words[2];                     /* that may stand for a number */
    const char *(*choice)(int row); /* NULL past the last */
} fl_setting;

extern const fl_setting fl_settings[];
extern const int fl_setting_count;

enum { FL_MAX_VALUE_TEXT = 26 * FL_MAX_LIST };

/* Returns NULL and fills `error`, with a suggestion, if there is none by that name. */
const fl_setting *fl_setting_find(const char *name, fl_error *error);

/* By its exact name, or NULL. */
const fl_setting *fl_setting_named(const char *name);

/* The set of daemons that read it. */
unsigned fl_setting_readers(const fl_setting *setting);

/* Such a set in words, as "transmitter and receiver". */
const char *fl_readers_text(unsigned readers);

/* Gives it its default, as if it had not been given. */
void fl_setting_reset(const fl_setting *setting, fl_scenario *scenario);

/* Whether it was given, with a value other than its default. */
bool fl_setting_differs(const fl_setting *setting, const fl_scenario *scenario);

/* The message names the setting and the value, but not the place. */
bool fl_setting_parse(const fl_setting *setting, fl_scenario *scenario, const char *text, fl_error *error);

/* Text that fl_setting_parse reads back exactly. */
void fl_setting_format(const fl_setting *setting, const fl_scenario *scenario, char text[FL_MAX_VALUE_TEXT]);

/* Whether `value`, as fl_setting_format gives it, is a path. */
bool fl_setting_names_file(const fl_setting *setting, const char *value);

/* The value of a setting that is a number, or the row of a choice. */
double fl_setting_number(const fl_setting *setting, const fl_scenario *scenario);

/* What the setting takes, in words. */
void fl_setting_describe(const fl_setting *setting, char *text, size_t size);

/* Ends the --help of a command that takes a scenario. */
void fl_settings_print_help(FILE *out);

/* Every setting as a new JSON object of strings, keyed "section.key"; NULL if memory ran out. */
json_t *fl_settings_json(const fl_scenario *scenario);
