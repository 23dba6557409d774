/* One small complex matrix for each subcarrier, laid out so that vector instructions run across subcarriers. */
#pragma once

#include "common/base/arena.h"
#include "common/base/basics.h"

/* Planes are padded to the widest vector, in floats. */
enum { FL_PAD = 16 };

/* Each entry is a plane of real parts and then one of imaginary parts, `stride` floats apiece. Entries go column
 * by column. Lanes from `count` on hold zero. Passed by value, it is a view of the same memory. */
typedef struct {
    int rows, columns, count, stride;
    float *data;
} fl_matrices;

static inline int fl_stride(int count) {
    int stride = fl_round_up(count, FL_PAD);
    return stride % 256 ? stride : stride + FL_PAD; /* planes a power of two apart would share cache sets */
}

static inline size_t fl_floats(fl_matrices m) {
    return 2 * (size_t)m.rows * (size_t)m.columns * (size_t)m.stride;
}

/* Zeroed. Check the arena before use. */
static inline fl_matrices fl_matrices_create(fl_arena *arena, int rows, int columns, int count) {
    fl_matrices m = {rows, columns, count, fl_stride(count), NULL};
    m.data = FL_NEW(arena, float, fl_floats(m));
    return m;
}

static inline float *fl_re(fl_matrices m, int row, int column) {
    return m.data + 2 * (ptrdiff_t)(column * m.rows + row) * m.stride;
}

static inline float *fl_im(fl_matrices m, int row, int column) {
    return fl_re(m, row, column) + m.stride;
}

static inline fl_cf fl_get(fl_matrices m, int row, int column, int lane) {
    return CMPLXF(fl_re(m, row, column)[lane], fl_im(m, row, column)[lane]);
}

static inline void fl_put(fl_matrices m, int row, int column, int lane, fl_cf value) {
    fl_re(m, row, column)[lane] = crealf(value);
    fl_im(m, row, column)[lane] = cimagf(value);
}

static inline fl_matrices fl_columns(fl_matrices m, int first, int columns) {
    return (fl_matrices){m.rows, columns, m.count, m.stride, fl_re(m, 0, first)};
}

static inline fl_matrices fl_entry(fl_matrices m, int row, int column) {
    return (fl_matrices){1, 1, m.count, m.stride, fl_re(m, row, column)};
}

/* Hermitian matrices of order `order` as order^2 real planes. Plane (i, j) holds the real part of entry (i, j)
 * for i >= j, and the imaginary part of entry (j, i) for i < j. */
typedef struct {
    int order, stride;
    float *data;
} fl_hermitians;

static inline float *fl_plane(fl_hermitians h, int i, int j) {
    return h.data + (ptrdiff_t)(i * h.order + j) * h.stride;
}
