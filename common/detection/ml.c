/* Maximum-likelihood (ML) detection of spatial multiplexing: the x of QAM symbols with the least |y - E x|^2, by one
 * sphere search a subcarrier. The search works over the reals, where entry g of E^H E is the block [Re g, -Im g; Im g,
 * Re g]. */
#include "common/detection/detector.h"
#include "common/detection/sphere.h"

typedef struct {
    const fl_detection *problem;
    fl_sphere *spheres;
    fl_matrices matched_filter;
} ml;

static void *create(fl_arena *arena, const fl_scenario *scenario, const fl_detection *problem) {
    (void)scenario;
    const fl_matrices e = problem->effective[0];
    ml *self = FL_NEW(arena, ml, 1);
    if (self)
        *self = (ml){problem, fl_spheres_create(arena, e.count, e.columns),
                     fl_matrices_create(arena, e.columns, e.rows, e.count)};
    return self;
}

/* Column a of E, conjugated, times column b of m. */
static fl_cd match(fl_matrices e, int a, fl_matrices m, int b, int lane) {
    fl_cd sum = 0;
    for (int r = 0; r < e.rows; r++)
        sum += conj(fl_get(e, r, a, lane)) * (fl_cd)fl_get(m, r, b, lane);
    return sum;
}

static void prepare(void *object) {
    const ml *self = object;
    const fl_matrices e = self->problem->effective[0];
    const int n = 2 * e.columns;
    for (int k = 0; k < e.count; k++) {
        int bits[FL_MAX_STREAMS];
        for (int a = 0; a < e.columns; a++) {
            bits[a] = self->problem->bits[a * e.stride + k];
            for (int b = 0; b < e.columns; b++) {
                const fl_cd entry = match(e, a, e, b, k);
                double *block = &self->spheres[k].gram[2 * a * n + 2 * b];
                block[0] = block[n + 1] = creal(entry);
                block[1] = -cimag(entry);
                block[n] = cimag(entry);
            }
        }
        fl_sphere_prepare(&self->spheres[k], bits, e.columns > e.rows ? (double)self->problem->noise : 0);
    }
}

static void detect(void *object, fl_matrices received, fl_matrices estimates) {
    const ml *self = object;
    const fl_matrices e = self->problem->effective[0];
    for (int k = 0; k < e.count; k++)
        for (int symbol = 0; symbol < received.columns; symbol++) {
            fl_cd matched[FL_MAX_STREAMS], found[FL_MAX_STREAMS];
            for (int s = 0; s < e.columns; s++)
                matched[s] = match(e, s, received, symbol, k);
            fl_sphere_search(&self->spheres[k], (const double *)matched, (double *)found);
            for (int s = 0; s < e.columns; s++)
                fl_put(estimates, s, symbol, k, (fl_cf)found[s]);
        }
}

/* Row s is e^H / |e|^2, for column s of E. */
static fl_matrices weights(void *object) {
    const ml *self = object;
    const fl_matrices e = self->problem->effective[0];
    for (int s = 0; s < e.columns; s++)
        for (int k = 0; k < e.count; k++) {
            const float scale = (float)(1 / (creal(match(e, s, e, s, k)) + 1e-30));
            for (int r = 0; r < e.rows; r++)
                fl_put(self->matched_filter, s, r, k, scale * conjf(fl_get(e, r, s, k)));
        }
    return self->matched_filter;
}

static bool search(void *object, fl_matrices received, float *llr) {
    const ml *self = object;
    const fl_matrices e = self->problem->effective[0];
    for (int k = 0; k < e.count; k++)
        for (int symbol = 0; symbol < received.columns; symbol++) {
            fl_cd matched[FL_MAX_STREAMS];
            float *places[FL_MAX_STREAMS];
            for (int s = 0; s < e.columns; s++) {
                matched[s] = match(e, s, received, symbol, k);
                places[s] = &fl_llr_planes(llr, e.columns, e.stride, s, symbol)[k];
            }
            fl_sphere_demap(&self->spheres[k], (const double *)matched, fmaxf(self->problem->noise, FL_LEAST_NOISE),
                            places, e.stride);
        }
    return true;
}

const fl_detector fl_detector_ml = {.regularised = true,
                                    .joint = true,
                                    .create = create,
                                    .prepare = prepare,
                                    .detect = detect,
                                    .weights = weights,
                                    .search = search};
