/* The radios of a description, and where each side of each is. */
#include "channel/daemon/radios/description.h"
#include "common/base/text.h"
#include "common/propagation/panel.h"

static const struct {
    const char *names, *socket, *format, *key, *antennas, *prefix;
    const char *option, *setting;
    int most;
} words[2] = {{"sends", "sends_socket", "sends_format", "sends_key", "tx_antennas", "sends_", "in", "link.tx_antennas",
               FL_MAX_TX_ANTENNAS},
              {"hears", "hears_socket", "hears_format", "hears_key", "rx_antennas", "hears_", "out", "link.rx_antennas",
               FL_MAX_RX_ANTENNAS}};

bool fl_is_radio_key(const char *name, const char **nearest) {
    const char *const keys[] = {words[0].names,    words[0].socket,   words[0].format, words[0].key,
                                words[0].antennas, words[1].names,    words[1].socket, words[1].format,
                                words[1].key,      words[1].antennas, "hears_tags",    "lock_step"};
    *nearest = NULL;
    for (int i = 0, least = 3; i < FL_COUNT(keys); i++) {
        if (fl_names_match(name, keys[i]))
            return true;
        if (fl_edit_distance(name, keys[i]) < least) {
            least = fl_edit_distance(name, keys[i]);
            *nearest = keys[i];
        }
    }
    return false;
}

static char *trimmed(fl_arena *arena, const char *text) {
    char *copy = FL_NEW(arena, char, strlen(text) + 1);
    return copy ? fl_trim(memcpy(copy, text, strlen(text) + 1)) : NULL;
}

bool fl_section_flag(const fl_section *section, const char *name, const char *file, bool *value, fl_error *error) {
    const fl_section_key *key = fl_section_find(section, name);
    char copy[16];
    if (!key)
        return true;
    snprintf(copy, sizeof copy, "%s", key->value);
    const char *text = fl_trim(copy);
    *value = fl_names_match(text, "yes") || fl_names_match(text, "true");
    return *value || fl_names_match(text, "no") || fl_names_match(text, "false") ||
           fl_reject(error, "%s:%d: %s = %.40s is not valid; it takes yes or no", file, key->line, name, key->value);
}

/* A file's path is relative to the scenario. */
static const char *anchored(fl_arena *arena, const char *name, const char *file) {
    const char *slash = strrchr(file, '/');
    if (!slash || *name == '/' || fl_is_endpoint(name) || strcmp(name, "-") == 0)
        return name;
    const size_t size = strlen(file) + strlen(name) + 1;
    char *path = FL_NEW(arena, char, size);
    if (path)
        snprintf(path, size, "%.*s/%s", (int)(slash - file), file, name);
    return path;
}

static bool read_names(fl_arena *arena, const fl_section_key *key, const char *file, int most, fl_strings *names,
                       fl_error *error) {
    char *rest = FL_NEW(arena, char, strlen(key->value) + 1);
    if (!rest)
        return fl_arena_ok(arena, error);
    memcpy(rest, key->value, strlen(key->value));
    while (rest) {
        const char *name = fl_trim(strsep(&rest, ",")), *port = strrchr(name, ':');
        if (!*name || (fl_is_endpoint(name) && strpbrk(name, " \t")))
            return fl_reject(error, "%s takes an endpoint for each antenna, with commas between, or a file", key->name);
        if (!fl_is_endpoint(name) && port && port[1] && !port[1 + strspn(port + 1, "0123456789")])
            return fl_reject(error, "%s = %.80s lacks its scheme; write tcp://%.80s", key->name, name, name);
        if (names->count == most)
            return fl_reject(error, "%s names more than %d antennas", key->name, most);
        names->items[names->count++] = anchored(arena, name, file);
    }
    return fl_arena_ok(arena, error);
}

static bool check_kinds(const fl_strings *names, const char *what, fl_error *error) {
    for (int i = 1; i < names->count; i++)
        if (fl_is_endpoint(names->items[i]) != fl_is_endpoint(names->items[0]))
            return fl_reject(error, "%s names both endpoints and files; give all of its antennas one or the other",
                             what);
    return true;
}

static const char *value_or(fl_arena *arena, const fl_section *section, const char *name, const char *otherwise) {
    const fl_section_key *key = fl_section_find(section, name);
    return key ? trimmed(arena, key->value) : otherwise;
}

/* Only a single file needs its antennas stated. */
static bool count_antennas(const fl_section_key *key, const fl_strings *names, int most, int *antennas,
                           fl_error *error) {
    double stated = names->count;
    const bool one_file = names->count == 1 && !fl_is_endpoint(names->items[0]);
    if (key &&
        !(fl_parse_number(key->value, NULL, &stated) && stated >= 1 && stated <= most && stated == floor(stated)))
        return fl_reject(error, "%s = %.40s is not valid; it takes a whole number from 1 to %d", key->name, key->value,
                         most);
    *antennas = (int)stated;
    return one_file || *antennas == names->count ||
           fl_reject(error, "the radio names %d endpoints or files for its %d antennas; give one for each",
                     names->count, *antennas);
}

static bool read_side(fl_description *d, fl_arena *arena, const fl_section *section, fl_radio_side side,
                      const fl_place *defaults, const char *file, fl_error *error) {
    const int radio = d->topology.radio_count;
    const fl_section_key *names = fl_section_find(section, words[side].names);
    const fl_section_key *antennas = fl_section_find(section, words[side].antennas);
    fl_place *place = &d->places[radio][side];
    *place = (fl_place){.socket = value_or(arena, section, words[side].socket, defaults->socket),
                        .format = value_or(arena, section, words[side].format, defaults->format),
                        .key = value_or(arena, section, words[side].key, defaults->key),
                        .tags = defaults->tags,
                        .prefix = words[side].prefix};
    if (names && !(read_names(arena, names, file, words[side].most, &place->names, error) &&
                   check_kinds(&place->names, words[side].names, error)))
        return fl_blame_line(file, names->line, error);
    for (const fl_section_key *key = section->keys; key && !names; key = key->next)
        if (strncmp(key->name, place->prefix, strlen(place->prefix)) == 0)
            return fl_reject(error, "%s:%d: %.40s is given, but %s is not", file, key->line, key->name,
                             words[side].names);
    d->topology.radios[radio].essential[side] = names && !fl_on_sockets(d, radio, side);
    return count_antennas(antennas, &place->names, words[side].most, &d->topology.radios[radio].antennas[side],
                          error) ||
           fl_blame_line(file, antennas ? antennas->line : section->line, error);
}

static bool read_radio(fl_description *d, fl_arena *arena, const fl_section *section, const fl_place defaults[2],
                       const char *file, fl_error *error) {
    const int number = d->topology.radio_count;
    fl_radio *radio = &d->topology.radios[number];
    memcpy(radio->name, section->names[0], sizeof radio->name);
    if (!read_side(d, arena, section, FL_SENDS, &defaults[FL_SENDS], file, error) ||
        !read_side(d, arena, section, FL_HEARS, &defaults[FL_HEARS], file, error) ||
        !fl_section_flag(section, "hears_tags", file, &d->places[number][FL_HEARS].tags, error) ||
        !fl_section_flag(section, "lock_step", file, &radio->lock_step, error))
        return false;
    if (!radio->antennas[FL_SENDS] && !radio->antennas[FL_HEARS])
        return fl_reject(error,
                         "%s:%d: radio %s has neither sends nor hears; give it one or both, as in sends = "
                         "tcp://127.0.0.1:2000",
                         file, section->line, radio->name);
    if (radio->lock_step && !(fl_on_sockets(d, number, FL_SENDS) && fl_on_sockets(d, number, FL_HEARS)))
        return fl_reject(error, "%s:%d: lock_step needs a radio that both sends and hears at endpoints", file,
                         fl_section_find(section, "lock_step")->line);
    d->topology.radio_count++;
    return fl_arena_ok(arena, error);
}

/* Two of our sockets on one sender would each get half of its samples. */
static bool check_endpoints_differ(const fl_description *d, const fl_sections *sections, const char *file,
                                   fl_error *error) {
    const fl_place *places = d->places[0];
    for (int i = 0; i < 2 * d->topology.radio_count; i++)
        for (int a = 0; a < places[i].names.count && fl_is_endpoint(places[i].names.items[a]); a++)
            for (int j = 0; j <= i; j++)
                for (int b = 0; b < (j < i ? places[j].names.count : a); b++)
                    if (strcmp(places[i].names.items[a], places[j].names.items[b]) == 0 &&
                        !(i % 2 == FL_SENDS && places[i].socket && fl_names_match(places[i].socket, "sub")))
                        return fl_reject(error,
                                         "%s:%d: radio %s already %s at %.80s; each antenna and direction needs "
                                         "an endpoint of its own",
                                         file, fl_section_find(&sections->radios[i / 2], words[i % 2].names)->line,
                                         d->topology.radios[j / 2].name, words[j % 2].names, places[i].names.items[a]);
    return true;
}

static bool take_options(fl_description *d, fl_radio_side side, const fl_place *place, int antennas, fl_error *error) {
    const fl_strings *names = &place->names;
    const char *option = words[side].option;
    fl_radio *radio = &d->topology.radios[side];
    if (names->count == 0)
        return fl_reject(error, "--%s is missing; --in and --out go together", option);
    if (!check_kinds(names, side == FL_SENDS ? "--in" : "--out", error))
        return false;
    if (fl_is_endpoint(names->items[0]) && names->count != antennas)
        return fl_reject(error, "--%s names %d ZeroMQ endpoint%s, but %s = %d; give one --%s for each antenna", option,
                         names->count, names->count > 1 ? "s" : "", words[side].setting, antennas, option);
    d->places[side][side] = *place;
    snprintf(radio->name, sizeof radio->name, "%s", option);
    radio->antennas[side] = antennas;
    radio->essential[side] = true;
    d->topology.radio_count++;
    return true;
}

fl_description *fl_describe_radios(fl_arena *arena, const fl_sections *sections, const fl_place options[2],
                                   fl_scenario *scenario, fl_error *error) {
    fl_description *d = fl_arena_object(arena, sizeof *d, error);
    if (!d)
        return NULL;
    d->single = sections->radio_count + sections->path_count == 0;
    if (d->single)
        return fl_resolve_panels(scenario, error) &&
                       take_options(d, FL_SENDS, &options[FL_SENDS], scenario->link.tx_antennas, error) &&
                       take_options(d, FL_HEARS, &options[FL_HEARS], scenario->link.rx_antennas, error)
                   ? d
                   : NULL;
    if (options[FL_SENDS].names.count || options[FL_HEARS].names.count) {
        fl_error_set(error, FL_BAD_INPUT,
                     "%s has [radio] sections, which say where the samples are; leave out --in and "
                     "--out",
                     scenario->file);
        return NULL;
    }
    for (int radio = 0; radio < sections->radio_count; radio++)
        if (!read_radio(d, arena, &sections->radios[radio], options, scenario->file, error))
            return NULL;
    return check_endpoints_differ(d, sections, scenario->file, error) ? d : NULL;
}
