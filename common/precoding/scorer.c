#include "common/precoding/scorer.h"

#include "common/detection/detector.h"
#include "common/ofdm/modulation.h"

/* With no noise the criteria would tie or overflow. */
#define LEAST_NOISE 1e-6F

fl_scorer fl_scorer_create(fl_arena *arena, const fl_scenario *scenario, int streams, int lanes) {
    const int stride = fl_stride(lanes);
    return (fl_scorer){
        .criterion = fl_criterion_at(scenario->precoder.criterion),
        .regularised = fl_detector_at(scenario->receiver.detector)->regularised,
        .candidates = {.dsp = fl_dsp(),
                       .gram = {streams, stride, FL_NEW(arena, float, streams *streams *stride)},
                       .lanes = fl_round_up(lanes, FL_PAD),
                       .bits = fl_modulation_bits(scenario->link.modulation),
                       .triangular = scenario->precoder.type == FL_PRECODER_THP,
                       .orthogonal = scenario->link.space_time != 0,
                       .scratch = FL_NEW(arena, float, streams *stride)},
        .effective = fl_matrices_create(arena, scenario->link.rx_antennas, streams, lanes),
        .costs = FL_NEW(arena, float, stride),
    };
}

void fl_scorer_set_noise(fl_scorer *scorer, float noise) {
    scorer->candidates.noise = fmaxf(noise, LEAST_NOISE);
    scorer->candidates.regularisation = scorer->regularised ? scorer->candidates.noise : 0;
}

const float *fl_score(fl_scorer *scorer, fl_matrices channel, fl_matrices precoders) {
    scorer->candidates.dsp->multiply(channel, precoders, scorer->effective);
    scorer->candidates.dsp->gram(scorer->effective, scorer->candidates.gram);
    scorer->criterion(&scorer->candidates, scorer->costs);
    return scorer->costs;
}
