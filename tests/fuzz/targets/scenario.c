/* A scenario file. Its values read back as they are written, and a small link that is accepted also runs. */
#include <string.h>

#include "cli/runner/runner.h"
#include "common/ofdm/layout.h"
#include "common/rules/resolve.h"
#include "common/scenario/settings.h"
#include "tests/fuzz/fuzz.h"

static void check_round_trip(trial *t, const fl_scenario *scenario) {
    fl_scenario copy = *scenario;
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++) {
        char first[FL_MAX_VALUE_TEXT], second[FL_MAX_VALUE_TEXT];
        if (scenario->origin[s - fl_settings] == FL_FROM_DEFAULT || s->type == FL_SOURCE)
            continue;
        fl_setting_format(s, scenario, first);
        promise(t, fl_setting_parse(s, &copy, first, &t->error));
        fl_setting_format(s, &copy, second);
        promise(t, strcmp(first, second) == 0);
    }
}

/* Whether it takes milliseconds, and opens no file. */
static bool is_small(const fl_scenario *s) {
    const fl_layout layout = fl_layout_of(s);
    for (const fl_setting *setting = fl_settings; setting < fl_settings + fl_setting_count; setting++)
        if (fl_setting_names_file(setting, (const char *)s + setting->offset))
            return false;
    return layout.fft <= 64 && layout.frame_samples * layout.tx * layout.rx * s->link.users <= 8000 &&
           (s->precoder.type == FL_PRECODER_NONE ||
            (s->precoder.codebook_size <= 16 && strcmp(s->precoder.codebook, "packed") != 0));
}

bool fuzz_scenario(trial *t) {
    fl_scenario scenario;
    fl_scenario_defaults(&scenario);
    if (!fl_scenario_read(&scenario, take_file(t, "scenario.ini", t->size), &t->error))
        return false;
    check_round_trip(t, &scenario);
    if (!fl_scenario_resolve(&scenario, &t->error))
        return false;
    if (!is_small(&scenario))
        return true;
    scenario.link.frames = FL_MIN(scenario.link.frames, 2);
    json_t *result = fl_run_in_process(&scenario, &t->error);
    promise(t, result || t->error.status == FL_BAD_INPUT);
    json_decref(result);
    return result != NULL;
}
