/* Linear equalisers (Tse and Viswanath 2005, section 8.3). For y = E x + n, with E rx by streams and noise of variance
 * N, the estimate is W y: zero forcing    W = (E^H E)^-1 E^H MMSE            W = (E^H E + N I)^-1 E^H, with each row
 * then scaled so that [W E]_ss = 1, which removes the bias */
#include "common/detection/detector.h"

typedef struct {
    const fl_detection *problem;
    fl_matrices weights, through; /* the latter is the weights times the channel */
} linear;

static void *create(fl_arena *arena, const fl_scenario *scenario, const fl_detection *problem) {
    (void)scenario;
    const fl_matrices e = problem->effective[0];
    linear *self = FL_NEW(arena, linear, 1);
    if (self)
        *self = (linear){problem, fl_matrices_create(arena, e.columns, e.rows, e.count),
                         fl_matrices_create(arena, e.columns, e.columns, e.count)};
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

static void add_power(fl_split entry, float scale, int count, float *restrict sum) {
    for (int k = 0; k < count; k++)
        sum[k] += scale * (entry.re[k] * entry.re[k] + entry.im[k] * entry.im[k]);
}

/* The variance of estimate s is the noise that the weights pass, and what they leave of the other streams:
 *   N sum over r of |W_sr|^2 + sum over j != s of |[W E]_sj|^2 */
static void weigh(void *object, float *gains) {
    const linear *self = object;
    const fl_matrices w = self->weights;
    fl_dsp()->multiply(w, self->problem->effective[0], self->through);
    for (int s = 0; s < w.rows; s++) {
        float *variances = memset(&gains[s * w.stride], 0, (size_t)w.stride * sizeof *gains);
        for (int r = 0; r < w.columns; r++)
            add_power(fl_planes(w, s, r), fmaxf(self->problem->noise, FL_LEAST_NOISE), w.count, variances);
        for (int other = 0; other < w.rows; other++)
            if (other != s)
                add_power(fl_planes(self->through, s, other), 1, w.count, variances);
        for (int k = 0; k < w.count; k++)
            variances[k] = variances[k] > 0 ? 1 / variances[k] : 0;
    }
}

const fl_detector fl_detector_zf = {.create = create, .prepare = prepare_zf, .detect = detect, .weigh = weigh};
const fl_detector fl_detector_mmse = {
    .regularised = true, .create = create, .prepare = prepare_mmse, .detect = detect, .weigh = weigh};
