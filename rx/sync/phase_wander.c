#include "rx/sync/phase_wander.h"

/* The weight that the sums keep from one frame to the next. */
#define MEMORY (31.0 / 32)

/* In squared radians and nepers. Less wander than the first does no harm. With more change of gain than the second,
 * the channel fades too fast for a common phase to mean anything. */
#define LEAST_WANDER 1e-3
#define MOST_FADING 0.1
#define LEAST_SQUARED_COHERENCE 0.5

/* An F test on the second differences of phase and gain, which leave out the steady drift of slow fading. The ratio
 * that it asks for starts high, while there are few frames to go by. */
bool fl_phase_wander_add(fl_phase_wander *wander, fl_cd product, double later_energy, double earlier_energy) {
    fl_phase_wander *w = wander;
    const double weight = sqrt(later_energy * earlier_energy);
    const double phase = carg(product) / FL_TAU, gain = log(later_energy / earlier_energy) / 2;
    w->phases = MEMORY * w->phases + weight * pow(FL_TAU * remainder(phase - w->phase, 1), 2);
    w->gains = MEMORY * w->gains + weight * pow(gain - w->gain, 2);
    w->coherences = MEMORY * w->coherences + fl_power(product) / weight;
    w->weights = MEMORY * w->weights + weight;
    w->phase = phase;
    w->gain = gain;
    return w->phases > (4 + 16 / ++w->count) * w->gains && w->phases > LEAST_WANDER * w->weights &&
           w->gains < MOST_FADING * w->weights && w->coherences > LEAST_SQUARED_COHERENCE * w->weights;
}
