#include "common/precoding/lanes.h"

void fl_lane_get(fl_matrices m, int lane, fl_cd *matrix) {
    for (int row = 0; row < m.rows; row++)
        for (int column = 0; column < m.columns; column++)
            *matrix++ = fl_get(m, row, column, lane);
}

void fl_lane_put(fl_matrices m, int lane, const fl_cd *matrix, double scale) {
    for (int row = 0; row < m.rows; row++)
        for (int column = 0; column < m.columns; column++)
            fl_put(m, row, column, lane, (fl_cf)(scale * *matrix++));
}

void fl_identity_columns(fl_cd *matrix, int tx, int streams) {
    for (int i = 0; i < tx * streams; i++)
        matrix[i] = i / streams == i % streams;
}
