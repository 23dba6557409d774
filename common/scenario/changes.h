/* Settings that change while a link runs, by hand or by the scenario's timeline or trace. */
#pragma once

#include "common/scenario/settings.h"

enum { FL_MAX_CHANGES = 16, FL_CHANGE_TEXT = 80 };

typedef struct {
    int row;        /* in fl_settings, and live */
    double value;   /* for a choice, its row */
    uint64_t since; /* the link time of the first frame that it holds for */
} fl_change;

#define FL_CHANGE_IS(change, field) (fl_settings[(change)->row].offset == offsetof(fl_scenario, field))

static inline bool fl_change_is_offset(const fl_change *change) {
    return FL_CHANGE_IS(change, channel.cfo) || FL_CHANGE_IS(change, channel.cfo_hz);
}

/* At most one for each setting. Starts zeroed. */
typedef struct {
    int count;
    fl_change items[FL_MAX_CHANGES];
} fl_changes;

/* As fl_setting_find, but fails unless the setting is live. */
const fl_setting *fl_setting_find_live(const char *name, fl_error *error);

/* Each fails unless the setting is live and the value in its range. */
bool fl_change_parse(const char *name, const char *text, fl_change *change, fl_error *error);
bool fl_change_of(const char *name, double value, fl_change *change, fl_error *error);

/* "section.key=value" */
void fl_change_format(const fl_change *change, char text[FL_CHANGE_TEXT]);

/* Takes the place of an earlier change of that setting. The offset's two settings count as one. */
void fl_changes_put(fl_changes *changes, fl_change change);
void fl_changes_merge(fl_changes *changes, const fl_changes *newer);

bool fl_changes_have(const fl_changes *changes, const fl_change *change);

/* Makes `*known` equal to `latest`, and returns how many of those changes are new. */
int fl_changes_follow(fl_changes *known, const fl_changes *latest);

/* A changed SNR holds for every user, and a user's own offset stays on top of a changed one. */
void fl_changes_apply(const fl_changes *changes, fl_scenario *scenario);

/* "TIME:section.key=value, ...", in order of time. Cuts up `text`. */
bool fl_timeline_parse(char *text, fl_timeline *timeline, fl_error *error);
void fl_timeline_format(const fl_timeline *timeline, char text[FL_MAX_VALUE_TEXT]);
