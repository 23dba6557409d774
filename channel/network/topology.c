#include "channel/network/topology.h"

#include <strings.h>

#include "common/rules/resolve.h"

fl_owner fl_owner_of(const fl_setting *setting) {
    static const struct {
        const char *start; /* of the key */
        fl_owner owner;
    } owners[] = {
        {"user_", FL_OF_NOTHING},         {"gain_db", FL_OF_PATH},           {"cfo", FL_OF_PATH},
        {"pair_cfo", FL_OF_PATH},         {"timing_offset_", FL_OF_PATH},    {"amplifier_", FL_OF_SENDER},
        {"snr_db", FL_OF_LISTENER},       {"signal_power_", FL_OF_LISTENER}, {"clock_offset_", FL_OF_LISTENER},
        {"phase_noise_", FL_OF_LISTENER}, {"iq_", FL_OF_LISTENER},           {"adc_", FL_OF_LISTENER},
        {"tx_", FL_OF_SENT_ARRAY},        {"rx_", FL_OF_HEARD_ARRAY},
    };
    static const char section[] = "channel.";
    if (strncmp(setting->name, section, strlen(section)) != 0)
        return FL_OF_NOTHING;
    for (int i = 0; i < FL_COUNT(owners); i++)
        if (strncmp(setting->name + strlen(section), owners[i].start, strlen(owners[i].start)) == 0)
            return owners[i].owner;
    return FL_OF_FADING;
}

int fl_topology_radio(const fl_topology *topology, const char *name) {
    for (int radio = 0; radio < topology->radio_count; radio++)
        if (strcasecmp(name, topology->radios[radio].name) == 0)
            return radio;
    return FL_NOBODY;
}

int fl_topology_path(const fl_topology *topology, int from, int to) {
    for (int path = 0; path < topology->path_count; path++)
        if (topology->paths[path]->from == from && topology->paths[path]->to == to)
            return path;
    return FL_NOBODY;
}

int fl_topology_first_path_to(const fl_topology *topology, int radio) {
    for (int path = 0; path < topology->path_count; path++)
        if (topology->paths[path]->to == radio)
            return path;
    return FL_NOBODY;
}

void fl_topology_path_name(const fl_topology *topology, int path, char name[FL_PATH_NAME_SIZE]) {
    const fl_radio_path *p = topology->paths[path];
    snprintf(name, FL_PATH_NAME_SIZE, "%s:%s", p->from == FL_NOBODY ? "" : topology->radios[p->from].name,
             topology->radios[p->to].name);
}

static bool is_addressed(const fl_topology *topology, fl_target target, fl_owner owner, int path) {
    const fl_radio_path *p = topology->paths[path];
    if (owner == FL_OF_LISTENER)
        return target.path == FL_NOBODY && (target.radio == FL_NOBODY || target.radio == p->to);
    if (owner == FL_OF_NOTHING || target.radio != FL_NOBODY || p->from == FL_NOBODY)
        return false;
    if (target.path == FL_NOBODY || target.path == path)
        return true;
    return owner == FL_OF_FADING && (p->mirror == target.path || topology->paths[target.path]->mirror == path);
}

bool fl_change_reaches(const fl_topology *topology, fl_target target, const fl_change *change, int path) {
    fl_error unused;
    return is_addressed(topology, target, fl_owner_of(&fl_settings[change->row]), path) &&
           fl_change_check(change, &topology->paths[path]->scenario, &unused);
}

bool fl_topology_check_change(const fl_topology *topology, fl_target target, const fl_change *change, fl_error *error) {
    const char *name = fl_settings[change->row].name;
    const fl_owner owner = fl_owner_of(&fl_settings[change->row]);
    if (owner == FL_OF_NOTHING)
        return fl_reject(error, "%s has no effect on other people's samples", name);
    if (owner == FL_OF_LISTENER && target.path != FL_NOBODY)
        return fl_reject(error, "%s belongs to the radio that hears, not to a path; give it to radio %s", name,
                         topology->radios[topology->paths[target.path]->to].name);
    if (owner != FL_OF_LISTENER && target.radio != FL_NOBODY)
        return fl_reject(error, "%s belongs to a path, not to a radio; give it to a path", name);
    fl_error_set(error, FL_BAD_INPUT, "%s has no effect on a radio that does not hear", name);
    for (int path = 0; path < topology->path_count; path++)
        if (is_addressed(topology, target, owner, path) &&
            fl_change_check(change, &topology->paths[path]->scenario, error))
            return true;
    return false;
}
