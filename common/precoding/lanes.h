/* Between one subcarrier's lane of fl_matrices and a plain matrix in double precision. */
#pragma once

#include "common/dsp/matrices.h"

/* One lane as a matrix stored row by row. */
void fl_lane_get(fl_matrices m, int lane, fl_cd *matrix);
void fl_lane_put(fl_matrices m, int lane, const fl_cd *matrix, double scale);

/* Stream n from antenna n. */
void fl_identity_columns(fl_cd *matrix, int tx, int streams);
