#include "proto/comparison.h"

#include <string.h>

#include "common/base/log.h"
#include "common/coding/crc.h"

static fl_daemon_bit reader_in(Fadeloop__Role role) {
    return role == FADELOOP__ROLE__ROLE_TRANSMITTER ? FL_BY_TRANSMITTER
           : role == FADELOOP__ROLE__ROLE_CHANNEL   ? FL_BY_CHANNEL
                                                    : FL_BY_RECEIVER;
}

static void abbreviate(const fl_setting *setting, const fl_scenario *scenario, char text[FL_WIRE_VALUE_TEXT]) {
    char full[FL_MAX_VALUE_TEXT];
    fl_setting_format(setting, scenario, full);
    if (snprintf(text, FL_WIRE_VALUE_TEXT, "%s", fl_setting_names_file(setting, full) ? "a file" : full) >=
        FL_WIRE_VALUE_TEXT)
        snprintf(text, FL_WIRE_VALUE_TEXT, "%.40s... (%08x)", full, fl_crc32((const uint8_t *)full, strlen(full)));
}

void fl_wire_settings_add(fl_wire_settings *wire, const fl_setting *setting, const fl_scenario *scenario) {
    const size_t i = wire->count++;
    abbreviate(setting, scenario, wire->values[i]);
    fadeloop__setting__init(&wire->items[i]);
    wire->items[i].name = (char *)setting->name;
    wire->items[i].value = wire->values[i];
    wire->pointers[i] = &wire->items[i];
}

void fl_write_settings_read(const fl_scenario *scenario, Fadeloop__Role role, fl_wire_settings *wire) {
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++)
        if (s->sharing != FL_SHARED && fl_setting_readers(s) & reader_in(role))
            fl_wire_settings_add(wire, s, scenario);
}

/* The channel hears from both ends what they share, and heeds the transmitter. The seed is the one setting that all
 * three read although only the ends must agree on it. */
static bool defers_to(const fl_setting *setting, fl_daemon_bit own, fl_daemon_bit peer) {
    const unsigned readers = fl_setting_readers(setting);
    if (readers & own)
        return setting->sharing == FL_SHARED_BY_ENDS && peer == FL_BY_CHANNEL;
    return readers & peer && !(peer == FL_BY_RECEIVER && readers & FL_BY_TRANSMITTER);
}

void fl_compare_settings_read(const fl_scenario *scenario, Fadeloop__Role role, const Fadeloop__Hello *hello) {
    bool compared[FL_MAX_SETTINGS] = {0};
    for (size_t i = 0; i < hello->n_reads; i++) {
        const Fadeloop__Setting *theirs = hello->reads[i];
        const fl_setting *setting = fl_setting_named(theirs->name);
        if (!setting || compared[setting - fl_settings] || !fl_scenario_gives(scenario, setting->name) ||
            !defers_to(setting, reader_in(role), reader_in(hello->role)))
            continue;
        compared[setting - fl_settings] = true;
        char ours[FL_WIRE_VALUE_TEXT];
        abbreviate(setting, scenario, ours);
        const char *reader = fl_readers_text(reader_in(hello->role));
        if (strcmp(ours, theirs->value) != 0)
            fl_log_warning("%s is %s here, but the %s reads it and has %.64s; to change it, set it at the %s",
                           setting->name, *ours ? ours : "empty", reader, *theirs->value ? theirs->value : "none",
                           reader);
    }
}
