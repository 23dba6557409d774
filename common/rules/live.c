/* The rules on settings that change while a link runs. */
#include "common/propagation/fading_type.h"
#include "common/rules/resolve.h"
#include "common/rules/rules.h"

bool fl_change_check(const fl_change *change, const fl_scenario *scenario, fl_error *error) {
    const fl_scenario *s = scenario;
    const char *name = fl_settings[change->row].name;
    if (FL_CHANGE_IS(change, channel.doppler_hz) && !fl_fading_of(s)->doppler)
        return fl_reject(error, "%s can change only under channel.fading = doppler, on a profile that fades", name);
    if (FL_CHANGE_IS(change, channel.doppler_hz) && change->value > s->ofdm.sample_rate_hz / 20)
        return fl_reject(error, "%s = %g is more than a twentieth of the sample rate", name, change->value);
    if (fl_change_is_offset(change) &&
        fabs(change->value) > (FL_CHANGE_IS(change, channel.cfo) ? s->ofdm.fft_size : s->ofdm.sample_rate_hz) / 2)
        return fl_reject(error, "%s = %g is more than half the sample rate", name, change->value);
    return true;
}

bool fl_timeline_check(const fl_scenario *scenario, fl_error *error) {
    const fl_timeline *timeline = &scenario->link.timeline;
    fl_error cause;
    for (const fl_event *e = timeline->events; e < timeline->events + timeline->count; e++)
        if (!fl_change_check(&(fl_change){e->row, e->value, 0}, scenario, &cause))
            return fl_scenario_reject(scenario, "link.timeline", error, "cannot be followed: %s", cause.message);
    return true;
}
