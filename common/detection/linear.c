/* Zero forcing, and MMSE with its bias removed. */
#include "common/detection/detector.h"

typedef struct {
    fl_matrices weights;
    float *quality;
} linear;

static void *create(fl_arena *arena, int rx, int streams, int used) {
    linear *self = FL_NEW(arena, linear, 1);
    if (self)
        *self = (linear){fl_matrices_create(arena, streams, rx, used), FL_NEW(arena, float, streams *fl_stride(used))};
    return self;
}

static const float *prepare_loaded(linear *self, fl_matrices effective, float load) {
    fl_dsp()->equalise(effective, load, self->weights, self->quality);
    return self->quality;
}

static const float *prepare_zf(void *self, const fl_detection *problem) {
    return prepare_loaded(self, problem->effective, 0);
}

static const float *prepare_mmse(void *self, const fl_detection *problem) {
    return prepare_loaded(self, problem->effective, problem->noise);
}

static void detect(void *self, fl_matrices received, fl_matrices estimates) {
    fl_dsp()->multiply(((linear *)self)->weights, received, estimates);
}

const fl_detector fl_detector_zf = {.create = create, .prepare = prepare_zf, .detect = detect};
const fl_detector fl_detector_mmse = {.loaded = true, .create = create, .prepare = prepare_mmse, .detect = detect};
