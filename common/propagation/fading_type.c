#include "common/propagation/model.h"

const fl_fading_type fl_fading_types[] = {
    [FL_FADING_BLOCK] = {.varies = true, .per_frame = true},
    [FL_FADING_STATIC] = {0},
    [FL_FADING_DOPPLER] = {.varies = true, .continuous = true, .doppler = true},
};

const fl_fading_type *fl_fading_of(const fl_scenario *scenario) {
    const fl_fading_type *own = fl_channel_model_of(scenario)->family->fading;
    return own ? own : &fl_fading_types[scenario->channel.fading];
}

bool fl_has_bell_spectrum(const fl_scenario *scenario) {
    const int spectrum = scenario->channel.doppler_spectrum;
    return spectrum == FL_SPECTRUM_PROFILE ? fl_channel_model_of(scenario)->family->indoor
                                           : spectrum == FL_SPECTRUM_BELL;
}
