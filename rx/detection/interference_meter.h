/* Measures the interference that no estimate of the receiver accounts for: ICI, ISI, phase noise, I/Q imbalance, and
 * the distortion of amplifiers and converters. Like a test set's EVM, it goes by how far the equalised data symbols lie
 * from the nearest points of their constellation, so it needs to know neither the data nor the causes. */
#pragma once

#include "rx/detection/variances.h"
#include "rx/estimation/front_end.h"

typedef struct fl_interference_meter fl_interference_meter;

/* What the front end knows to be in n: the noise, and the error of its channel estimate. */
static inline float fl_known_noise(const fl_observation *seen) {
    return seen->noise + seen->error;
}

/* In the terms of disturbance.h. Both are 0 unless the measurement is sure that they are not. */
typedef struct {
    double white;      /* the variance that it adds to n, as a share of the power at one receive antenna */
    double distortion; /* the variance of d */
} fl_interference;

/* Borrows `payload` for its shape and bits. Returns NULL and fills `error` on failure. */
fl_interference_meter *fl_interference_meter_create(fl_arena *arena, const fl_scenario *scenario,
                                                    const fl_payload *payload, fl_error *error);

/* Call once with each frame. Returns whether that frame is to be measured. */
bool fl_interference_meter_start(fl_interference_meter *meter, const fl_observation *seen);

/* What disturbs that frame, as far as is known by now. */
fl_disturbance fl_interference_meter_disturbance(const fl_interference_meter *meter);

/* Learns from the frame's estimates, which were made under that disturbance. `periods` is as in the fold kernel, or
 * NULL. Returns true if the disturbance was far from the truth, so that the frame should be detected and measured
 * again. That happens only a few times for one frame. */
bool fl_interference_meter_add(fl_interference_meter *meter, fl_matrices estimates, const fl_variances *variances,
                               const float *periods);

fl_interference fl_interference_meter_read(const fl_interference_meter *meter);
