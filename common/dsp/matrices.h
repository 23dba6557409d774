/* One small complex matrix for each subcarrier, laid out so that vector instructions run across subcarriers. */
#pragma once

#include <string.h>

#include "common/base/arena.h"
#include "common/base/basics.h"

/* In floats: planes are padded to the widest vector, and some kernels work on a batch of four. */
enum { FL_PAD = 16, FL_BATCH = 4 * FL_PAD };

/* A run of complex samples as two planes. */
typedef struct {
    float *re, *im;
} fl_split;

static inline fl_split fl_split_at(fl_split samples, ptrdiff_t offset) {
    return (fl_split){samples.re + offset, samples.im + offset};
}

static inline void fl_split_copy(fl_split from, int count, fl_split to) {
    memcpy(to.re, from.re, (size_t)count * sizeof(float));
    memcpy(to.im, from.im, (size_t)count * sizeof(float));
}

/* With room for the kernels to run past `count`. Check the arena before use. */
static inline fl_split fl_split_create(fl_arena *arena, int count) {
    const int room = fl_round_up(count, FL_BATCH) + FL_BATCH + FL_PAD;
    float *memory = FL_NEW(arena, float, 2 * room);
    return (fl_split){memory, memory ? memory + room : NULL};
}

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

static inline fl_split fl_planes(fl_matrices m, int row, int column) {
    return (fl_split){fl_re(m, row, column), fl_im(m, row, column)};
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

static inline void fl_clear(fl_matrices m) {
    memset(m.data, 0, fl_floats(m) * sizeof(float));
}

static inline void fl_adjoint(fl_matrices m, fl_matrices out) {
    for (int row = 0; row < m.rows; row++)
        for (int column = 0; column < m.columns; column++)
            for (int k = 0; k < m.count; k++)
                fl_put(out, column, row, k, conjf(fl_get(m, row, column, k)));
}

/* Between matrices of one shape. */
static inline void fl_copy_lanes(fl_matrices from, int from_lane, fl_matrices to, int to_lane, int count) {
    for (int plane = 0; plane < 2 * from.rows * from.columns; plane++)
        memcpy(&to.data[plane * to.stride + to_lane], &from.data[plane * from.stride + from_lane],
               (size_t)count * sizeof(float));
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
