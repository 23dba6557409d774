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
    int tx, rx;
    fl_cf *forward; /* of a reciprocal path: the other direction's gains, [tx][rx][tap]; otherwise NULL */
};

/* A reciprocal path's source is that of the other direction. */
static bool create_source(fl_fading *f, fl_arena *arena, const fl_scenario *scenario, int user, fl_error *error) {
    if (!scenario->channel.reciprocal) {
        f->state = f->source->create(arena, scenario, user, &f->taps, error);
        return f->state != NULL;
    }
    fl_scenario forward = *scenario;
    forward.link.tx_antennas = f->rx;
    forward.link.rx_antennas = f->tx;
    f->state = f->source->create(arena, &forward, user, &f->taps, error);
    f->forward =
        f->state ? fl_arena_object(arena, (size_t)(f->tx * f->rx * f->taps.count) * sizeof(fl_cf), error) : NULL;
    return f->forward != NULL;
}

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
        .tx = scenario->link.tx_antennas,
        .rx = scenario->link.rx_antennas,
    };
    return create_source(f, arena, scenario, user, error) ? f : NULL;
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
    fading->source->gains(fading->state, instant, fading->forward ? fading->forward : gains);
    if (!fading->forward)
        return;
    const int taps = fading->taps.count;
    for (int r = 0; r < fading->rx; r++)
        for (int t = 0; t < fading->tx; t++, gains += taps)
            memcpy(gains, &fading->forward[(t * fading->rx + r) * taps], (size_t)taps * sizeof *gains);
}
