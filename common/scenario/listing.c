/* The table of settings as a whole: for --help, for the manual, and for files that keep their scenario. */
#include <string.h>

#include "common/scenario/settings.h"

static int section_length(int row) {
    return (int)strcspn(fl_settings[row].name, ".");
}

static bool starts_section(int row) {
    return row == 0 || strncmp(fl_settings[row].name, fl_settings[row - 1].name, (size_t)section_length(row) + 1) != 0;
}

static const char *liveness(const fl_setting *setting) {
    return setting->live ? " Can change live." : "";
}

static void print_wrapped(FILE *out, const char *text) {
    enum { WIDTH = 90 };
    while (*text) {
        int length = (int)strnlen(text, WIDTH);
        while (length > 1 && text[length] && text[length] != ' ')
            length--;
        fprintf(out, "      %.*s\n", length, text);
        text += length + (text[length] == ' ');
    }
}

void fl_settings_print_help(FILE *out) {
    fputs("Settings, with their defaults:\n", out);
    for (int row = 0; row < fl_setting_count; row++) {
        const fl_setting *setting = &fl_settings[row];
        char allowed[768], text[1536];
        fl_setting_describe(setting, allowed, sizeof allowed);
        snprintf(text, sizeof text, "%s%s Takes %s.", setting->help, liveness(setting), allowed);
        fprintf(out, "%s  %s = %s\n", starts_section(row) ? "\n" : "", setting->name, setting->fallback);
        print_wrapped(out, text);
    }
}

void fl_settings_print_markdown(FILE *out) {
    fputs("# Settings\n\n"
          "`make docs` writes this page from the table in `common/scenario/settings.c`.\n"
          "[Scenarios](scenarios.md) describes the file that holds them.\n",
          out);
    for (int row = 0; row < fl_setting_count; row++) {
        const fl_setting *setting = &fl_settings[row];
        char allowed[768];
        fl_setting_describe(setting, allowed, sizeof allowed);
        if (starts_section(row))
            fprintf(out, "\n## [%.*s]\n\n| Key | Default | Takes | Meaning |\n|---|---|---|---|\n", section_length(row),
                    setting->name);
        fprintf(out, "| `%s` | %s | %s | %s%s |\n", setting->name + section_length(row) + 1, setting->fallback, allowed,
                setting->help, liveness(setting));
    }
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
