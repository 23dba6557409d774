#include "channel/fading/fading.h"

#include "channel/fading/rayleigh.h"

struct fl_fading {
    const fl_fading_type *type;
    const fl_gain_source *source;
    void *state; /* the source's */
    fl_taps taps;
    double frequency;      /* the Doppler frequency, in cycles a sample; 0 unless the fading has one */
    double reach;          /* the highest frequency in the gains, as a multiple of that */
    double since, periods; /* when the frequency was set, and the Doppler periods gone by then */
};

fl_fading *fl_fading_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_error *error) {
    fl_fading *f = fl_arena_object(arena, sizeof *f, error);
    if (!f)
        return NULL;
    const fl_gain_source *own = fl_channel_model_of(scenario)->family->source;
    *f = (fl_fading){
        .type = fl_fading_of(scenario),
        .source = own ? own : &fl_rayleigh_source,
        .frequency = fl_has_doppler(scenario) ? scenario->channel.doppler_hz / scenario->ofdm.sample_rate_hz : 0,
        .reach = own ? 1 : fl_spectrum_reach(scenario),
    };
    f->state = f->source->create(arena, scenario, user, &f->taps, error);
    return f->state ? f : NULL;
}

const fl_taps *fl_fading_taps(const fl_fading *fading) {
    return &fading->taps;
}

const fl_fading_type *fl_fading_type_of(const fl_fading *fading) {
    return fading->type;
}

double fl_fading_bandwidth(const fl_fading *fading) {
    return fading->frequency * fading->reach;
}

static double periods_at(const fl_fading *f, double time) {
    return f->periods + f->frequency * (time - f->since);
}

bool fl_fading_retune(fl_fading *fading, double time, double frequency) {
    if (!fading->type->doppler || frequency == fading->frequency)
        return false;
    fading->periods = periods_at(fading, time);
    fading->since = time;
    fading->frequency = frequency;
    return true;
}

void fl_fading_gains(fl_fading *fading, uint64_t block, double time, fl_cf *gains) {
    const fl_fading_type *type = fading->type;
    const fl_instant instant = {type->per_frame ? block : 0, type->continuous ? time : 0, periods_at(fading, time)};
    fading->source->gains(fading->state, instant, gains);
}
