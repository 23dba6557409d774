/* Whether a setting has an effect in a scenario, and what would give it one. This follows from the lists of what each
 * channel model, kind of report and interpolator reads, and from the conditions in conditions.c. */
#pragma once

#include "common/scenario/reads.h"
#include "common/scenario/settings.h"

/* What a scenario is used for: our own link, or a channel alone on other people's samples. */
typedef enum { FL_ON_LINK, FL_ON_STREAM } fl_use;

enum { FL_CONDITION_TEXT = 440 };

/* Takes a resolved scenario. If false, `cure` says what would make the setting act, in words that follow "unless". */
bool fl_setting_acts(const fl_setting *setting, const fl_scenario *scenario, fl_use use, char cure[FL_CONDITION_TEXT]);

/* When it acts on our own link, in words that follow "if". Empty if it always does. */
void fl_setting_conditions(const fl_setting *setting, char text[FL_CONDITION_TEXT]);

/* The conditions that belong to no one scheme. A setting acts only if each of its entries holds. */
extern const fl_read fl_link_conditions[];

/* Settings that give the value of another while their entry holds, and then act whatever the schemes read. */
extern const fl_read fl_stand_ins[];

#define FL_NO_OWN_SCHEME "the link runs without a scheme of your own"

/* The settings outside [channel] that a channel reads on other people's samples. */
extern const fl_read fl_stream_reads[];
