/* The basis in which the channel is coded. A beam is one plane wave over the panel with one delay over the band:
 *   a[g][c][r] = exp(j 2 pi (c u / (O C) + r w / (O R) - f[g] d / (O G))) / sqrt(G C R)
 * for group g of G, whose centre is f[g] group widths up the band, column c of C and row r of R. The beam's place
 * (u, w, d) lies on a grid that is O times as fine as a Fourier transform's. The beams are made orthonormal in the
 * order of their list, by Gram-Schmidt, and serve every branch: every pair of a receive antenna and a polarisation.
 *
 * A response holds one row of G C R values for each branch, and coefficients one row of branches for each beam. */
#pragma once

#include "common/base/arena.h"
#include "common/base/basics.h"

enum { FL_MAX_BEAMS = 96, FL_BEAM_OVERSAMPLING = 8 };

typedef enum { FL_DELAY_AXIS, FL_COLUMN_AXIS, FL_ROW_AXIS, FL_AXES } fl_beam_axis;

typedef struct {
    int along[FL_AXES]; /* d, u and w */
} fl_beam_place;

typedef struct {
    int lengths[FL_AXES]; /* G, C and R */
    int branches;
    const double *centres; /* f; read only at creation */
} fl_response_shape;

typedef struct {
    fl_response_shape shape;
    int size;                 /* G C R */
    int grid[FL_AXES];        /* the places along each axis; 1 where the axis has one point */
    fl_cf *steering[FL_AXES]; /* for each place along the axis, its factor of a */
    int count, most;          /* beams */
    fl_beam_place places[FL_MAX_BEAMS];
    fl_cf *vectors; /* orthonormal, one row a beam */
} fl_beam_basis;

/* Starts empty. Returns NULL and fills `error` on failure. */
fl_beam_basis *fl_beam_basis_create(fl_arena *arena, const fl_response_shape *shape, fl_error *error);

/* Puts a beam at `index`, which is at most the count. Unless it is there already, the later beams are dropped. */
void fl_beam_basis_put(fl_beam_basis *basis, int index, fl_beam_place place);

/* Writes a. */
void fl_beam_vector(const fl_beam_basis *basis, fl_beam_place place, fl_cf *vector);

/* From `rows` rows of a response to the coefficients of `count` beams from `first` on, as [beam][row]. */
void fl_beam_basis_project(const fl_beam_basis *basis, int first, int count, const fl_cf *response, int rows,
                           fl_cf *coefficients);

/* response = keep response + scale times the rows that all beams' coefficients make. */
void fl_beam_basis_expand(const fl_beam_basis *basis, const fl_cf *coefficients, int rows, float scale, float keep,
                          fl_cf *response);
