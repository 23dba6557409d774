#include "common/scenario/scenario.h"

#include <stdarg.h>
#include <string.h>
#include <strings.h>

#include "common/base/text.h"
#include "common/scenario/reading.h"

void fl_scenario_defaults(fl_scenario *scenario) {
    fl_error unused;
    memset(scenario, 0, sizeof *scenario);
    for (int row = 0; row < fl_setting_count; row++)
        fl_setting_parse(&fl_settings[row], scenario, fl_settings[row].fallback, &unused);
}

/* Puts the scenario's folder in front of a relative path. */
static bool anchor_path(const fl_setting *setting, fl_scenario *scenario, fl_error *error) {
    char *path = (char *)scenario + setting->offset, joined[FL_MAX_PATH];
    const char *slash = strrchr(scenario->file, '/');
    if (!fl_setting_names_file(setting, path) || !slash || *path == '/')
        return true;
    if (snprintf(joined, sizeof joined, "%.*s/%s", (int)(slash - scenario->file), scenario->file, path) >= FL_MAX_PATH)
        return fl_reject(error, "%s makes a path longer than %d bytes", setting->name, FL_MAX_PATH - 1);
    memcpy(path, joined, sizeof joined);
    return true;
}

/* A panel gives the number of antennas at once, since a recording is opened before the scenario is resolved. */
static bool parse_given(const fl_setting *setting, fl_scenario *scenario, const char *value, fl_error *error) {
    if (!fl_setting_parse(setting, scenario, value, error))
        return false;
    const bool tx = setting->offset == offsetof(fl_scenario, channel.tx_array);
    if (setting->type == FL_PANEL && !fl_scenario_gives(scenario, tx ? "link.tx_antennas" : "link.rx_antennas")) {
        const fl_panel panel = tx ? scenario->channel.tx_array : scenario->channel.rx_array;
        *(tx ? &scenario->link.tx_antennas : &scenario->link.rx_antennas) =
            FL_MAX(panel.rows * panel.columns * panel.polarisations, 1);
    }
    return true;
}

bool fl_scenario_take(fl_scenario *scenario, const fl_setting *setting, const char *value, int line, fl_error *error) {
    scenario->origin[setting - fl_settings] = line;
    return parse_given(setting, scenario, value, error) && anchor_path(setting, scenario, error);
}

typedef struct {
    fl_scenario *scenario;
    const fl_radio_sections *sections;
} reading;

static bool starts_with_word(const char *section, const char *word) {
    section += strspn(section, " \t");
    return strcspn(section, " \t.:\"") == strlen(word) && strncasecmp(section, word, strlen(word)) == 0;
}

static bool take_entry(void *user, const fl_ini_entry *entry, fl_error *error) {
    fl_scenario *scenario = ((reading *)user)->scenario;
    const fl_radio_sections *sections = ((reading *)user)->sections;
    if (starts_with_word(entry->section, "radio") || starts_with_word(entry->section, "path"))
        return sections ? sections->take(sections->user, entry, error)
                        : fl_reject(error, "this is a network of radios, not a link; give it to fadeloop-channel");
    if (!entry->key && fl_names_match(entry->section, "study"))
        return fl_reject(error, "this is a study, not a single scenario; give it to 'fadeloop sweep'");
    if (!entry->key)
        return fl_ini_check_section(entry->section, error);
    char name[128];
    snprintf(name, sizeof name, "%s%s%s", entry->section, *entry->section ? "." : "", entry->key);
    const fl_setting *setting = fl_setting_find(name, error);
    if (!setting)
        return false;
    const int origin = scenario->origin[setting - fl_settings];
    if (origin > 0)
        return fl_reject(error, "%s was already set on line %d; remove one of the two", setting->name, origin);
    return fl_scenario_take(scenario, setting, entry->value, entry->line, error);
}

bool fl_scenario_read_with(fl_scenario *scenario, const char *path, const fl_radio_sections *sections,
                           fl_error *error) {
    if (snprintf(scenario->file, sizeof scenario->file, "%s", path) >= FL_MAX_PATH)
        return fl_reject(error, "%.80s...: the path is longer than %d bytes", path, FL_MAX_PATH - 1);
    return fl_ini_read(path, take_entry, &(reading){scenario, sections}, error);
}

bool fl_scenario_read(fl_scenario *scenario, const char *path, fl_error *error) {
    return fl_scenario_read_with(scenario, path, NULL, error);
}

bool fl_scenario_assign(fl_scenario *scenario, const char *assignment, fl_error *error) {
    const char *equals = strchr(assignment, '=');
    if (!equals)
        return fl_reject(error, "expected section.key=value, but found '%.80s'", assignment);
    char name[128];
    snprintf(name, sizeof name, "%.*s", (int)(equals - assignment), assignment);
    const fl_setting *setting = fl_setting_find(name, error);
    if (!setting)
        return false;
    scenario->origin[setting - fl_settings] = FL_FROM_COMMAND;
    return parse_given(setting, scenario, equals + 1, error);
}

fl_scenario fl_scenario_for_user(const fl_scenario *scenario, int user) {
    fl_scenario own = *scenario;
    if (user < own.channel.user_snr_db.count)
        own.channel.snr_db = own.channel.user_snr_db.values[user];
    if (user < own.channel.user_cfo.count) {
        own.channel.own_cfo = own.channel.user_cfo.values[user];
        own.channel.cfo += own.channel.own_cfo;
    }
    if (user < own.channel.user_azimuth_deg.count)
        own.channel.azimuth_deg = own.channel.user_azimuth_deg.values[user];
    for (int u = 0; u < FL_MAX_USERS; u++) /* all of them, so that a second call changes nothing */
        own.channel.paths_gain_db[u] = scenario->channel.paths_gain_db[user];
    own.channel.user_snr_db.count = own.channel.user_cfo.count = own.channel.user_azimuth_deg.count = 0;
    return own;
}

bool fl_scenario_gives(const fl_scenario *scenario, const char *name) {
    fl_error unused;
    return scenario->origin[fl_setting_find(name, &unused) - fl_settings] != FL_FROM_DEFAULT;
}

void fl_scenario_blame(const fl_scenario *scenario, const char *name, fl_error *error, const char *format, ...) {
    char cause[sizeof error->message], value[FL_MAX_VALUE_TEXT];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);

    const fl_setting *setting = fl_setting_find(name, error);
    int origin = scenario->origin[setting - fl_settings];
    fl_setting_format(setting, scenario, value);
    fl_error_set(error, FL_BAD_INPUT, "%s = %.200s%s %s", name, value,
                 origin == FL_FROM_DEFAULT ? " (the default)" : "", cause);
    if (origin > 0)
        fl_error_prefix(error, "%s:%d", scenario->file, origin);
    else if (origin == FL_FROM_COMMAND)
        fl_error_prefix(error, "command line");
    else if (*scenario->file)
        fl_error_prefix(error, "%s", scenario->file);
}
