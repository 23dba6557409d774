/* The training as ports. Training symbol s sends the antennas (or streams) with the weights in column s of a DFT
 * matrix, the cover C. That mix of antennas is a port. Each symbol therefore measures one port alone, at its own time:
 *   Y[:, s] = H(t_s) C[:, s] chirp + noise
 * A channel that moves during the training is followed port by port, and only then are the antennas separated. */
#pragma once

#include "common/dsp/matrices.h"

typedef struct {
    fl_matrices unchirp;
    fl_matrices cover, inverse; /* C and its inverse, alike on all subcarriers */
} fl_ports;

/* For the training matrix of this order and amplitude. Check the arena before use. */
fl_ports fl_ports_create(fl_arena *arena, int order, int used, float amplitude);

/* From received symbols to the least-squares channel of each port, whose errors have the noise's variance. */
void fl_ports_read(const fl_ports *ports, fl_matrices received, fl_matrices out);

/* out = in C^-1, for each run of as many columns as the order. `out` is not `in`. */
void fl_ports_separate(const fl_ports *ports, fl_matrices in, fl_matrices out);
