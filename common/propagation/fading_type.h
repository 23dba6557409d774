/* How a channel changes with time. Code asks for these properties, and never for a kind of fading by name. */
#pragma once

#include "common/scenario/scenario.h"

typedef struct {
    bool varies;     /* the channel is not the same throughout the run */
    bool per_frame;  /* it holds for a frame, and the next frame's is an independent draw */
    bool continuous; /* it moves from sample to sample, so that it can be interpolated and predicted */
    bool doppler;    /* channel.doppler_hz sets the pace of that motion, and can change it live */
} fl_fading_type;

/* By fl_fading_kind. */
extern const fl_fading_type fl_fading_types[];

/* The fading in force, which is that of channel.fading unless the channel model has its own. */
const fl_fading_type *fl_fading_of(const fl_scenario *scenario);

/* Whether Doppler fading has TGn's bell spectrum, and not Jakes'. */
bool fl_has_bell_spectrum(const fl_scenario *scenario);
