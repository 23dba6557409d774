#include "channel/daemon/radios/sections.h"

#include <ctype.h>
#include <strings.h>

#include "common/base/text.h"

#define SEPARATORS " \t:,>\""

static bool check_name(const char *name, size_t length, fl_error *error) {
    for (size_t i = 0; i < length; i++)
        if (!isalnum((unsigned char)name[i]) && name[i] != '-' && name[i] != '_')
            return fl_reject(error, "a radio's name may hold only ASCII letters, digits, - and _");
    return length <= FL_MAX_RADIO_NAME ||
           fl_reject(error, "the name '%.*s' is longer than %d bytes", (int)length, name, FL_MAX_RADIO_NAME);
}

/* "base near", "base:near" and "base -> near" are the same. */
static bool read_names(const char *text, int wanted, fl_section *section, fl_error *error) {
    int count = 0;
    for (text += strspn(text, SEPARATORS); *text; text += strspn(text, SEPARATORS)) {
        size_t length = strcspn(text, SEPARATORS);
        const size_t name = length - (text[length] == '>' && text[length - 1] == '-');
        if (name && !check_name(text, name, error))
            return false;
        if (name && count++ < wanted)
            memcpy(section->names[count - 1], text, name);
        text += length;
    }
    return count == wanted || fl_reject(error, wanted == 1 ? "a radio takes one name, as in [radio base]"
                                                           : "a path takes two radios, as in [path base near]");
}

static bool open_section(fl_sections *s, const fl_ini_entry *entry, fl_error *error) {
    const char *heading = entry->section + strspn(entry->section, " \t");
    const bool is_radio = strncasecmp(heading, "radio", strlen("radio")) == 0;
    fl_section *list = is_radio ? s->radios : s->paths, section = {.line = entry->line};
    int *count = is_radio ? &s->radio_count : &s->path_count;
    const char *names = heading + strlen(is_radio ? "radio" : "path");
    if (!read_names(names + (*names == '.'), is_radio ? 1 : 2, &section, error))
        return false;
    for (const fl_section *other = list; other < list + *count; other++)
        if (strcasecmp(other->names[0], section.names[0]) == 0 && strcasecmp(other->names[1], section.names[1]) == 0)
            return fl_reject(error, "[%s] was already given on line %d; merge the two", heading, other->line);
    if (*count == (is_radio ? FL_MAX_RADIOS : FL_MAX_RADIO_PATHS))
        return fl_reject(error, "more than %d %s; serve the others from a second fadeloop-channel", *count,
                         is_radio ? "radios" : "paths");
    list[*count] = section;
    s->open = &list[(*count)++];
    return true;
}

static const char *keep(fl_arena *arena, const char *text) {
    char *copy = FL_NEW(arena, char, strlen(text) + 1);
    return copy ? memcpy(copy, text, strlen(text) + 1) : NULL;
}

bool fl_sections_take(void *sections, const fl_ini_entry *entry, fl_error *error) {
    fl_sections *s = sections;
    if (!entry->key)
        return open_section(s, entry, error);
    const char *dot = strchr(entry->key, '.'), *name = dot ? dot + 1 : entry->key; /* channel.gain_db will do too */
    fl_section_key **last = &s->open->keys;
    for (int count = 0; *last; last = &(*last)->next) {
        if (fl_names_match(name, (*last)->name))
            return fl_reject(error, "%.60s was already set on line %d; remove one of the two", name, (*last)->line);
        if (++count == FL_MAX_SETTINGS)
            return fl_reject(error, "the section has more keys than there are settings");
    }
    const fl_section_key key = {keep(s->arena, name), keep(s->arena, entry->value), entry->line, NULL};
    *last = fl_arena_object(s->arena, sizeof key, error);
    if (*last)
        **last = key;
    return *last != NULL;
}

const fl_section_key *fl_section_find(const fl_section *section, const char *name) {
    const fl_section_key *key = section->keys;
    while (key && !fl_names_match(key->name, name))
        key = key->next;
    return key;
}
