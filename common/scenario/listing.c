/* The table of settings as a whole: for --help, and for files that keep their scenario. */
#include "common/scenario/settings.h"

void fl_settings_print_help(FILE *out) {
    fputs("SCENARIO is a file, or the name of one that 'fadeloop scenarios' lists.\n"
          "'fadeloop settings' lists the settings, and 'fadeloop settings WORD' searches them.\n",
          out);
}

json_t *fl_settings_json(const fl_scenario *scenario) {
    json_t *settings = json_object();
    for (const fl_setting *setting = fl_settings; setting < fl_settings + fl_setting_count; setting++) {
        char text[FL_MAX_VALUE_TEXT];
        fl_setting_format(setting, scenario, text);
        json_object_set_new(settings, setting->name, json_string(text));
    }
    return settings;
}
