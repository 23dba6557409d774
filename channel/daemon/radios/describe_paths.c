/* The paths of a description. A path's settings are those of [channel], then of its two radios, and then its own. */
#include "channel/daemon/radios/description.h"
#include "channel/foreign.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/rules/resolve.h"
#include "common/scenario/inputs.h"
#include "common/scenario/reading.h"

#define BIT(owner) (1U << (owner))
#define FADING (BIT(FL_OF_FADING) | BIT(FL_OF_SENT_ARRAY) | BIT(FL_OF_HEARD_ARRAY))

typedef struct {
    fl_description *description;
    fl_arena *arena;
    const fl_sections *sections;
    const fl_scenario *scenario;
    fl_error *error;
} builder;

static bool is_schedule(const char *name) {
    return fl_names_match(name, "timeline") || fl_names_match(name, "trace");
}

static const fl_setting *setting_of(const fl_section_key *key, fl_error *error) {
    char name[128];
    snprintf(name, sizeof name, "%s.%s", is_schedule(key->name) ? "link" : "channel", key->name);
    return fl_setting_find(name, error);
}

/* NULL for a key that is not of [channel]. */
static const fl_setting *channel_setting_of(const fl_section_key *key) {
    fl_error unused;
    return is_schedule(key->name) ? NULL : setting_of(key, &unused);
}

static bool check_key(const fl_section_key *key, bool of_radio, bool reciprocal, fl_error *error) {
    const char *nearest = NULL;
    const bool radio_key = fl_is_radio_key(key->name, &nearest);
    if (is_schedule(key->name) || (of_radio ? radio_key : fl_names_match(key->name, "reciprocal")))
        return true;
    const fl_setting *setting = radio_key ? NULL : setting_of(key, error);
    const fl_owner owner = setting ? fl_owner_of(setting) : FL_OF_NOTHING;
    if (!of_radio && (radio_key || owner == FL_OF_SENDER || owner == FL_OF_LISTENER))
        return fl_reject(error, "%s belongs to a radio, not to a path; move it to the [radio] that %s", key->name,
                         radio_key               ? "it describes"
                         : owner == FL_OF_SENDER ? "sends"
                                                 : "hears");
    nearest = of_radio ? nearest : fl_edit_distance(key->name, "reciprocal") < 3 ? "reciprocal" : NULL;
    if (!setting)
        return nearest && fl_reject(error, "unknown key %.80s; did you mean %s?", key->name, nearest);
    if (owner == FL_OF_NOTHING)
        return fl_reject(error, "%s is for the users of our own link; here each radio has a section", key->name);
    if (of_radio && (owner == FL_OF_PATH || owner == FL_OF_FADING))
        return fl_reject(error, "%s belongs to a path, not to a radio; move it to a [path], or to [channel] for all",
                         key->name);
    return !reciprocal || owner == FL_OF_PATH ||
           fl_reject(error, "a reciprocal path has the other direction's fading; move %s there", key->name);
}

/* Also reads each value, so that one which no path takes up is still checked. */
static bool check_keys(const builder *b, const fl_section *section, bool of_radio, bool reciprocal) {
    fl_scenario scratch = *b->scenario;
    for (const fl_section_key *key = section->keys; key; key = key->next) {
        const fl_setting *setting = channel_setting_of(key);
        if (!check_key(key, of_radio, reciprocal, b->error) ||
            (setting && !fl_setting_parse(setting, &scratch, key->value, b->error)))
            return fl_blame_line(b->scenario->file, key->line, b->error);
    }
    return true;
}

static void forget(fl_scenario *s, const char *name) {
    const fl_setting *setting = fl_setting_named(name);
    fl_error unused;
    fl_scenario_take(s, setting, setting->fallback, FL_FROM_DEFAULT, &unused);
}

/* Two keys that say the same thing count as one, so a section's takes the place of either from further out. */
static void forget_twin(fl_scenario *s, const fl_section *section, const fl_setting *setting) {
    static const char *const twins[][2] = {{"channel.cfo", "channel.cfo_hz"},
                                           {"channel.doppler_hz", "channel.speed_kmh"}};
    for (int i = 0; i < 2 * FL_COUNT(twins); i++) {
        const char *other = twins[i / 2][1 - i % 2];
        if (strcmp(setting->name, twins[i / 2][i % 2]) == 0 && !fl_section_find(section, strchr(other, '.') + 1))
            forget(s, other);
    }
}

static bool apply(const builder *b, const fl_section *section, unsigned owners, fl_scenario *s) {
    for (const fl_section_key *key = section->keys; key; key = key->next) {
        const fl_setting *setting = channel_setting_of(key);
        if (!setting || !(owners & BIT(fl_owner_of(setting))))
            continue;
        forget_twin(s, section, setting);
        if (!fl_scenario_take(s, setting, key->value, key->line, b->error))
            return fl_blame_line(s->file, key->line, b->error);
    }
    return true;
}

static void give_antennas(const builder *b, fl_scenario *s, fl_radio_side side, int radio) {
    const fl_setting *setting = fl_setting_named(side == FL_SENDS ? "link.tx_antennas" : "link.rx_antennas");
    *(side == FL_SENDS ? &s->link.tx_antennas : &s->link.rx_antennas) =
        b->description->topology.radios[radio].antennas[side];
    s->origin[setting - fl_settings] = b->sections->radios[radio].line;
}

/* The fading of this path, with its gain and delay. */
static bool apply_propagation(const builder *b, int number, fl_scenario *s) {
    const fl_radio_path *path = b->description->topology.paths[number];
    give_antennas(b, s, FL_SENDS, path->from);
    give_antennas(b, s, FL_HEARS, path->to);
    return apply(b, &b->sections->radios[path->from], BIT(FL_OF_SENT_ARRAY), s) &&
           apply(b, &b->sections->radios[path->to], BIT(FL_OF_HEARD_ARRAY), s) &&
           apply(b, &b->sections->paths[number], FADING | BIT(FL_OF_PATH), s);
}

/* A reciprocal path starts from the other direction, but for the offsets, which come from the oscillators. */
static bool apply_sections(const builder *b, int number, fl_scenario *s) {
    const fl_radio_path *path = b->description->topology.paths[number];
    if (path->from == FL_NOBODY) {
        for (const fl_setting *setting = fl_settings; setting < fl_settings + fl_setting_count; setting++)
            if (BIT(fl_owner_of(setting)) & (FADING | BIT(FL_OF_PATH)))
                forget(s, setting->name);
        s->link.tx_antennas = 1;
        give_antennas(b, s, FL_HEARS, path->to);
        return fl_scenario_assign(s, "channel.profile=awgn", b->error) &&
               apply(b, &b->sections->radios[path->to], BIT(FL_OF_LISTENER), s);
    }
    if (!apply_propagation(b, path->mirror == FL_NOBODY ? number : path->mirror, s))
        return false;
    if (path->mirror != FL_NOBODY) {
        s->channel.cfo = b->scenario->channel.cfo;
        s->channel.cfo_hz = b->scenario->channel.cfo_hz;
        s->channel.pair_cfo = b->scenario->channel.pair_cfo;
    }
    return apply(b, &b->sections->paths[number], BIT(FL_OF_PATH), s) &&
           apply(b, &b->sections->radios[path->from], BIT(FL_OF_SENDER), s) &&
           apply(b, &b->sections->radios[path->to], BIT(FL_OF_LISTENER), s);
}

static bool resolve_path(const builder *b, int number) {
    fl_description *d = b->description;
    fl_radio_path *path = d->topology.paths[number];
    fl_scenario *s = &path->scenario;
    *s = *b->scenario;
    if (!d->single && !(apply_sections(b, number, s) && fl_scenario_note_inputs(s, b->error)))
        return false;
    fl_keep_channel_settings(s);
    if (!d->single) {
        s->link.users = 1;
        for (const fl_setting *setting = fl_settings; setting < fl_settings + fl_setting_count; setting++)
            if (strncmp(setting->name, "channel.user_", strlen("channel.user_")) == 0)
                forget(s, setting->name);
    }
    if (!fl_scenario_resolve(s, b->error)) {
        char name[FL_PATH_NAME_SIZE];
        fl_topology_path_name(&d->topology, number, name);
        if (!d->single)
            fl_append(b->error->message, sizeof b->error->message, " (on path %s)", name);
        return false;
    }
    *s = fl_scenario_for_user(s, 0);
    return true;
}

static void make_reciprocal(fl_radio_path *path, const fl_radio_path *mirror) {
    fl_scenario *s = &path->scenario;
    s->link.tx_antennas = mirror->scenario.link.rx_antennas;
    s->link.rx_antennas = mirror->scenario.link.tx_antennas;
    s->ofdm = mirror->scenario.ofdm; /* whose frames time block fading */
    s->channel.reciprocal = true;
}

static bool add_path(const builder *b, int from, int to) {
    fl_topology *t = &b->description->topology;
    fl_radio_path *path = t->paths[t->path_count] = fl_arena_object(b->arena, sizeof *path, b->error);
    if (!path)
        return false;
    path->from = from;
    path->to = to;
    path->mirror = FL_NOBODY;
    t->path_count++;
    return true;
}

static bool connect_radios(const builder *b, const fl_section *section) {
    const fl_topology *t = &b->description->topology;
    int ends[2];
    for (fl_radio_side side = FL_SENDS; side <= FL_HEARS; side++) {
        const char *name = section->names[side];
        ends[side] = fl_topology_radio(t, name);
        if (ends[side] == FL_NOBODY)
            return fl_reject(b->error, "%s:%d: there is no [radio %s]", b->scenario->file, section->line, name);
        if (!t->radios[ends[side]].antennas[side])
            return fl_reject(b->error, "%s:%d: radio %s has no %s, so no path can %s there; a path is [path FROM TO]",
                             b->scenario->file, section->line, name, side == FL_SENDS ? "sends" : "hears",
                             side == FL_SENDS ? "start" : "end");
    }
    return add_path(b, ends[FL_SENDS], ends[FL_HEARS]);
}

static bool gives_fading(const fl_section *section) {
    for (const fl_section_key *key = section->keys; key; key = key->next)
        if (channel_setting_of(key) && (BIT(fl_owner_of(channel_setting_of(key))) & FADING))
            return true;
    return false;
}

/* If both directions say that they are reciprocal, the first leads, unless the second gives the fading. */
static bool find_mirror(const builder *b, int number) {
    const fl_topology *t = &b->description->topology;
    const fl_section *section = &b->sections->paths[number];
    fl_radio_path *path = t->paths[number];
    const int mirror = fl_topology_path(t, path->to, path->from);
    bool own = false, its = false;
    if (!fl_section_flag(section, "reciprocal", b->scenario->file, &own, b->error))
        return false;
    if (!own)
        return true;
    if (mirror == FL_NOBODY || mirror == number)
        return fl_reject(b->error, "%s:%d: a reciprocal path needs another, [path %s %s], to be the reciprocal of",
                         b->scenario->file, section->line, section->names[1], section->names[0]);
    for (int end = 0; end < 2; end++) {
        const fl_radio *radio = &t->radios[end ? path->to : path->from];
        if (radio->antennas[FL_SENDS] != radio->antennas[FL_HEARS])
            return fl_reject(b->error,
                             "%s:%d: reciprocal paths use the same antennas both ways, but radio %s sends on "
                             "%d and hears on %d",
                             b->scenario->file, section->line, radio->name, radio->antennas[FL_SENDS],
                             radio->antennas[FL_HEARS]);
    }
    if (!fl_section_flag(&b->sections->paths[mirror], "reciprocal", b->scenario->file, &its, b->error))
        return false;
    const bool leads =
        its && (mirror < number ? t->paths[mirror]->mirror == number : !gives_fading(&b->sections->paths[mirror]));
    path->mirror = leads ? FL_NOBODY : mirror;
    return true;
}

static bool lay_out_paths(const builder *b) {
    const fl_sections *sections = b->sections;
    const fl_topology *t = &b->description->topology;
    for (int radio = 0; radio < sections->radio_count; radio++)
        if (!check_keys(b, &sections->radios[radio], true, false))
            return false;
    if (sections->path_count == 0)
        return fl_reject(b->error, "%s has radios but no path between them; add one as [path FROM TO]",
                         b->scenario->file);
    for (int path = 0; path < sections->path_count; path++)
        if (!connect_radios(b, &sections->paths[path]))
            return false;
    for (int path = 0; path < sections->path_count; path++)
        if (!find_mirror(b, path) || !check_keys(b, &sections->paths[path], false, t->paths[path]->mirror != FL_NOBODY))
            return false;
    for (int radio = 0; radio < t->radio_count; radio++)
        if (t->radios[radio].antennas[FL_HEARS] && fl_topology_first_path_to(t, radio) == FL_NOBODY &&
            !add_path(b, FL_NOBODY, radio))
            return false;
    return true;
}

/* The scenario's own timeline may hold changes for our own link, and used to be ignored, so it gets only warnings. */
static bool check_timeline(const builder *b, fl_target target, fl_scenario *s, bool strict) {
    fl_timeline *timeline = &s->link.timeline;
    const int count = timeline->count;
    bool warned[FL_MAX_SETTINGS] = {0};
    timeline->count = 0;
    for (const fl_event *e = timeline->events; e < timeline->events + count; e++) {
        if (fl_topology_check_change(&b->description->topology, target, &(fl_change){e->row, e->value, 0}, b->error)) {
            timeline->events[timeline->count++] = *e;
        } else if (strict) {
            return fl_blame_line(s->file, s->origin[fl_setting_named("link.timeline") - fl_settings], b->error);
        } else if (!warned[e->row]) {
            warned[e->row] = true;
            fl_log_warning("link.timeline: %s, so that change is left out", b->error->message);
        }
    }
    return true;
}

/* `section` is NULL for the scenario's own. */
static bool add_schedule(const builder *b, fl_target target, const fl_section *section) {
    fl_description *d = b->description;
    const fl_change doppler = {(int)(fl_setting_named("channel.doppler_hz") - fl_settings), 0, 0};
    int model = target.path == FL_NOBODY ? 0 : target.path; /* the path that takes the most kinds of change */
    for (int path = d->topology.path_count; target.path == FL_NOBODY && path-- > 0;)
        model = fl_change_reaches(&d->topology, target, &doppler, path) ? path : model;
    fl_scenario s = d->topology.paths[model]->scenario;
    if (!section) {
        s.link.timeline = b->scenario->link.timeline;
        memcpy(s.link.trace, b->scenario->link.trace, sizeof s.link.trace);
    }
    for (const fl_section_key *key = section ? section->keys : NULL; key; key = key->next)
        if (is_schedule(key->name) && !fl_scenario_take(&s, setting_of(key, b->error), key->value, key->line, b->error))
            return fl_blame_line(s.file, key->line, b->error);
    if (!check_timeline(b, target, &s, section != NULL) || !fl_scenario_note_inputs(&s, b->error))
        return false;
    if (!s.link.timeline.count && !*s.link.trace)
        return true;
    fl_scenario *kept = fl_arena_object(b->arena, sizeof s, b->error);
    if (kept)
        *kept = s;
    d->schedules[d->schedule_count++] = (fl_schedule){target, kept};
    return kept != NULL;
}

bool fl_describe_paths(fl_description *description, fl_arena *arena, const fl_sections *sections,
                       const fl_scenario *scenario, fl_error *error) {
    const builder b = {description, arena, sections, scenario, error};
    const fl_topology *t = &description->topology;
    bool ok = description->single ? add_path(&b, 0, 1) : lay_out_paths(&b);
    for (int path = 0; ok && path < t->path_count; path++)
        ok = resolve_path(&b, path);
    for (int path = 0; ok && path < t->path_count; path++)
        if (t->paths[path]->mirror != FL_NOBODY)
            make_reciprocal(t->paths[path], t->paths[t->paths[path]->mirror]);
    ok = ok && add_schedule(&b, FL_EVERYTHING, NULL);
    for (int radio = 0; ok && radio < sections->radio_count; radio++)
        ok = add_schedule(&b, (fl_target){radio, FL_NOBODY}, &sections->radios[radio]);
    for (int path = 0; ok && path < sections->path_count; path++)
        ok = add_schedule(&b, (fl_target){FL_NOBODY, path}, &sections->paths[path]);
    return ok;
}
