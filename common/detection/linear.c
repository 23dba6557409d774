/* Linear equalisers (Tse and Viswanath 2005, section 8.3). For y = E x + n, with E rx by streams and noise of variance
 * N, the estimate is W y:
 *   zero forcing    W = (E^H E)^-1 E^H
 *   MMSE            W = (E^H E + N I)^-1 E^H
 * Each row of the MMSE's W is then scaled so that [W E]_ss = 1, which removes the bias. */
#include "common/detection/detector.h"

typedef struct {
    const fl_detection *problem;
    fl_matrices weights;
} linear;

static void *create(fl_arena *arena, const fl_scenario *scenario, const fl_detection *problem) {
    (void)scenario;
    const fl_matrices e = problem->effective[0];
    linear *self = FL_NEW(arena, linear, 1);
    if (self)
        *self = (linear){problem, fl_matrices_create(arena, e.columns, e.rows, e.count)};
    return self;
}

static void prepare_zf(void *object) {
    const linear *self = object;
    fl_dsp()->equalise(self->problem->effective[0], 0, self->weights);
}

/* With more streams than antennas, some regularisation is needed even where there is no noise. */
static void prepare_mmse(void *object) {
    const linear *self = object;
    const fl_matrices e = self->problem->effective[0];
    fl_dsp()->equalise(e, fmaxf(self->problem->noise, e.columns > e.rows ? 1e-7F : 0), self->weights);
}

static void detect(void *self, fl_matrices received, fl_matrices estimates) {
    fl_dsp()->multiply(((linear *)self)->weights, received, estimates);
}

static fl_matrices weights(void *self) {
    return ((linear *)self)->weights;
}

const fl_detector fl_detector_zf = {.create = create, .prepare = prepare_zf, .detect = detect, .weights = weights};
const fl_detector fl_detector_mmse = {
    .regularised = true, .create = create, .prepare = prepare_mmse, .detect = detect, .weights = weights};
