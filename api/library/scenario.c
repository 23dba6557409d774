#include "api/library/scenario.h"

#include <limits.h>

#include "common/link/transfer.h"
#include "common/ofdm/layout.h"
#include "common/rules/resolve.h"
#include "common/scenario/settings.h"
#include "common/scenario/shipped.h"

#define SAME_PLACE(ours, theirs, field) (offsetof(ours, field) == offsetof(theirs, field))
#define IN_SCHEME(field) SAME_PLACE(fadeloop_scheme, fl_plain_scheme, field)
#define IN_LINK(field) SAME_PLACE(fadeloop_scheme_link, fl_plain_link, field)
_Static_assert(sizeof(fadeloop_scheme) == sizeof(fl_plain_scheme) && IN_SCHEME(context) && IN_SCHEME(encode) &&
                   IN_SCHEME(decode) && IN_SCHEME(create) && IN_SCHEME(destroy) && IN_SCHEME(acknowledge) &&
                   IN_SCHEME(extrapolate) && IN_SCHEME(reset),
               "plain_scheme.h states fadeloop_scheme's layout");
_Static_assert(sizeof(fadeloop_scheme_link) == sizeof(fl_plain_link) && IN_LINK(at_transmitter) &&
                   IN_LINK(subcarriers) && IN_LINK(tx_antennas) && IN_LINK(rx_antennas) && IN_LINK(streams) &&
                   IN_LINK(frequencies_hz) && IN_LINK(frame_ms) && IN_LINK(most_bits) && IN_LINK(sounded_ms),
               "plain_scheme.h states fadeloop_scheme_link's layout");

static bool load(fl_scenario *scenario, const char *source, fl_error *error) {
    char path[PATH_MAX];
    fl_scenario_defaults(scenario);
    return !source || (fl_find_scenario(source, path, error) && fl_scenario_read(scenario, path, error));
}

fadeloop_scenario *fadeloop_scenario_create(const char *source, fadeloop_warning_handler *on_warning, void *context,
                                            fadeloop_error *error) {
    const fl_log_diversion log = {on_warning, context};
    fl_call call;
    fl_call_begin(&call, &log);
    fadeloop_scenario *scenario = fl_handle_create(sizeof *scenario, &call.error);
    const bool loaded = scenario && load(&scenario->given, source, &call.error);
    fl_call_end(&call, loaded, error);
    if (!loaded) {
        fl_handle_destroy(scenario);
        return NULL;
    }
    scenario->log = log;
    return scenario;
}

void fadeloop_scenario_destroy(fadeloop_scenario *scenario) {
    fl_handle_destroy(scenario);
}

static bool set(fl_scenario *scenario, const char *key, const char *value, fl_error *error) {
    const fl_setting *setting = fl_setting_find(key, error);
    if (!setting)
        return false;
    fl_scenario changed = *scenario;
    changed.origin[setting - fl_settings] = FL_FROM_COMMAND;
    if (!fl_setting_parse(setting, &changed, value, error))
        return false;
    *scenario = changed;
    return true;
}

bool fadeloop_scenario_set(fadeloop_scenario *scenario, const char *key, const char *value, fadeloop_error *error) {
    fl_call call;
    fl_call_begin(&call, &scenario->log);
    return fl_call_end(&call, set(&scenario->given, key, value, &call.error), error);
}

static bool set_paths(fadeloop_scenario *scenario, const fadeloop_paths *p, fl_error *error) {
    if (!p->gains || !p->delays || p->times < 1 || p->rx_antennas < 1 || p->tx_antennas < 1 || p->paths < 1)
        return fl_reject(error, "the given paths are empty: %d times, %d by %d antennas and %d paths", p->times,
                         p->rx_antennas, p->tx_antennas, p->paths);
    scenario->paths = (fl_paths){p->times, p->rx_antennas, p->tx_antennas, p->paths, p->gains, p->delays, p->step};
    return set(&scenario->given, "channel.profile", "file", error);
}

bool fadeloop_scenario_set_paths(fadeloop_scenario *scenario, const fadeloop_paths *paths, fadeloop_error *error) {
    fl_call call;
    fl_call_begin(&call, &scenario->log);
    return fl_call_end(&call, set_paths(scenario, paths, &call.error), error);
}

bool fadeloop_scenario_set_scheme(fadeloop_scenario *scenario, const fadeloop_scheme *scheme, fadeloop_error *error) {
    fl_plain_scheme plain;
    fl_call call;
    fl_call_begin(&call, &scenario->log);
    memcpy(&plain, scheme, sizeof plain);
    const bool ok = fl_plain_scheme_check(&plain, &call.error);
    if (ok)
        scenario->scheme = plain;
    return fl_call_end(&call, ok, error);
}

static bool replays_paths(const fl_scenario *scenario) {
    return strcmp(fl_setting_named("channel.profile")->choice(scenario->channel.profile), "file") == 0;
}

fl_scenario *fl_handle_copy(fl_arena *arena, const fadeloop_scenario *scenario, fl_error *error) {
    fl_paths *paths = FL_NEW(arena, fl_paths, 1);
    fl_scenario *copy = fl_arena_object(arena, sizeof *copy, error);
    if (!copy || !fl_call_prepare(error))
        return NULL;
    if (scenario->paths.gains && !replays_paths(&scenario->given)) {
        fl_scenario_blame(&scenario->given, "channel.profile", error, "would ignore the given paths; leave it out");
        return NULL;
    }
    *paths = scenario->paths;
    *copy = scenario->given;
    copy->channel.given_paths = paths->gains ? paths : NULL;
    return copy;
}

fl_scenario *fl_handle_scenario(fl_arena *arena, const fadeloop_scenario *scenario, fl_error *error) {
    fl_scenario *copy = fl_handle_copy(arena, scenario, error);
    if (!copy)
        return NULL;
    if (scenario->scheme.name) {
        const fl_scheme *scheme = fl_plain_scheme_adapt(arena, &scenario->scheme, error);
        if (!scheme)
            return NULL;
        fl_scenario_use_scheme(copy, scheme);
    }
    return fl_check_no_transfer(copy, error) && fl_scenario_resolve(copy, error) ? copy : NULL;
}

bool fl_check_user(const fl_scenario *scenario, int user, fl_error *error) {
    return (user >= 0 && user < scenario->link.users) ||
           fl_scenario_reject(scenario, "link.users", error, "has no user %d; they count from 0", user);
}

static bool measure(fadeloop_scenario *scenario, fl_error *error) {
    fl_arena_release(&scenario->arena);
    const fl_scenario *s = fl_handle_scenario(&scenario->arena, scenario, error);
    if (!s)
        return false;
    const fl_layout l = fl_layout_of(s);
    double *frequencies = fl_arena_object(&scenario->arena, (size_t)l.used * sizeof *frequencies, error);
    if (!frequencies)
        return false;
    for (int k = 0; k < l.used; k++)
        frequencies[k] = fl_frequency(&l, k) * s->ofdm.sample_rate_hz / l.fft;
    scenario->shape = (fadeloop_shape){
        .users = s->link.users,
        .tx_antennas = l.tx,
        .rx_antennas = l.rx,
        .streams = fl_streams(s),
        .subcarriers = l.used,
        .frequencies_hz = frequencies,
        .frame_ms = 1e3 * l.frame_samples / s->ofdm.sample_rate_hz,
        .frames = s->link.frames,
    };
    return true;
}

const fadeloop_shape *fadeloop_scenario_shape(fadeloop_scenario *scenario, fadeloop_error *error) {
    fl_call call;
    fl_call_begin(&call, &scenario->log);
    return fl_call_end(&call, measure(scenario, &call.error), error) ? &scenario->shape : NULL;
}
