/* Warnings of settings that run, but probably not as their author expects: those that have no effect, and the pitfalls
 * of advice.c. Everything here takes resolved scenarios. */
#pragma once

#include "common/base/arena.h"
#include "common/rules/effects.h"
#include "common/scenario/changes.h"

enum { FL_ADVICE_TEXT = 1024 };

/* Logs the warnings for one scenario, on our own link or on other people's samples. */
void fl_scenario_advise(const fl_scenario *scenario);
void fl_scenario_advise_on_stream(const fl_scenario *scenario);

/* Gathers them over the points of a sweep or the paths of a network, and gives each once. A line of the file is warned
 * of only if it acts in none of the scenarios that have it. */
typedef struct fl_advice fl_advice;

/* Borrows `arena`. Returns NULL and fills `error` on failure. */
fl_advice *fl_advice_create(fl_arena *arena, fl_use use, fl_error *error);

/* Says, before the first scenario is added, that a sweep varies this setting. */
void fl_advice_vary(fl_advice *advice, const fl_setting *setting);
void fl_advice_add(fl_advice *advice, const fl_scenario *scenario);
void fl_advice_give(fl_advice *advice);

/* Whether a change by hand has no effect or opens a pitfall. If so, `text` is the warning. */
bool fl_change_advice(const fl_change *change, const fl_scenario *scenario, fl_use use, char text[FL_ADVICE_TEXT]);
