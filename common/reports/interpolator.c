#include "common/reports/interpolator.h"

#define INTERPOLATORS(ROW)                                                                                             \
    ROW(fl_interpolator_hold)                                                                                          \
    ROW(fl_interpolator_choi_heath)                                                                                    \
    ROW(fl_interpolator_geodesic)                                                                                      \
    ROW(fl_interpolator_projection)                                                                                    \
    ROW(fl_interpolator_conditional)

#define DECLARE(interpolator) extern const fl_interpolator interpolator;
INTERPOLATORS(DECLARE)

#define ENTRY(interpolator) &(interpolator),
static const fl_interpolator *const interpolators[] = {INTERPOLATORS(ENTRY)};

const fl_interpolator *fl_interpolator_at(int row) {
    return row < FL_COUNT(interpolators) ? interpolators[row] : NULL;
}

const char *fl_interpolator_name(int row) {
    return row < FL_COUNT(interpolators) ? interpolators[row]->name : NULL;
}
