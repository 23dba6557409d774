/* Fits a straight line to the phase by which one set of subcarriers leads another. */
#pragma once

#include "common/dsp/kernels.h"
#include "common/ofdm/layout.h"

typedef struct {
    float *frequencies; /* cycles a sample */
    fl_split products, energies;
} fl_phase_fitter;

/* Check the arena before use. */
fl_phase_fitter fl_phase_fitter_create(fl_arena *arena, const fl_layout *layout);

typedef struct {
    fl_cd product; /* the sum of a conj(b); its angle is the phase at `centre` */
    double energy; /* the sum of |b|^2 */
    double centre; /* the mean frequency, weighted by that energy */
    double spread; /* the sum of |b|^2 (frequency - centre)^2 */
    double slope;  /* cycles for each unit of frequency: the samples by which a is early. Valid while small */
} fl_phase_fit;

/* All zero if the two have nothing in common. */
fl_phase_fit fl_fit_phase(const fl_phase_fitter *fitter, fl_matrices a, fl_matrices b);

/* The same for slopes of up to four samples. The slope is taken out of `product`, whose angle is then the phase at
 * frequency 0. */
fl_phase_fit fl_fit_steep_phase(const fl_phase_fitter *fitter, fl_matrices a, fl_matrices b);

/* The sum of |a|^2. */
double fl_energy(const fl_phase_fitter *fitter, fl_matrices a);
