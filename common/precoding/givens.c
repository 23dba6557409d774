#include "common/precoding/givens.h"

#include <string.h>

/* The last column of a square matrix is settled by the others. */
static int described_columns(const fl_givens *g) {
    return FL_MIN(g->streams, g->tx - 1);
}

fl_givens *fl_givens_create(fl_arena *arena, int tx, int streams, int phi_bits, fl_error *error) {
    fl_givens *g = fl_arena_object(arena, sizeof *g, error);
    if (!g)
        return NULL;
    *g = (fl_givens){.tx = tx, .streams = streams, .phi_bits = phi_bits};
    for (int column = 0; column < described_columns(g); column++)
        for (int below = tx - 1 - column, i = 0; i < 2 * below; i++) {
            g->widths[g->angles] = (uint8_t)(i < below ? phi_bits : phi_bits - 2);
            g->bits += g->widths[g->angles++];
        }
    const int levels = 1 << phi_bits; /* phi goes round the circle, and psi round a quarter of it in the same steps */
    for (int k = 0; k < levels; k++)
        g->phasors[k] = fl_phasor((k + 0.5) / levels);
    return g;
}

static void rotate_row(const fl_givens *g, fl_cd *matrix, int row, fl_cd phasor) {
    for (int s = 0; s < g->streams; s++)
        matrix[row * g->streams + s] *= phasor;
}

/* `phasor` holds the cosine and the sine. */
static void rotate_rows(const fl_givens *g, fl_cd *matrix, int upper, int lower, fl_cd phasor) {
    for (int s = 0; s < g->streams; s++) {
        fl_cd *a = &matrix[upper * g->streams + s], *b = &matrix[lower * g->streams + s];
        const fl_cd first = *a;
        *a = creal(phasor) * first + cimag(phasor) * *b;
        *b = creal(phasor) * *b - cimag(phasor) * first;
    }
}

static fl_cd direction_of(fl_cd value) {
    const double size = sqrt(fl_power(value));
    return size > 1e-30 ? value / size : 1;
}

/* The step of the circle in which a direction lies. */
static int level_of(const fl_givens *g, fl_cd direction) {
    const int levels = 1 << g->phi_bits;
    return ((int)floor(carg(direction) / FL_TAU * levels) + levels) % levels;
}

void fl_givens_compress(const fl_givens *givens, const fl_cd *matrix, int *indices) {
    const int tx = givens->tx, n = givens->streams, last_psi = (1 << (givens->phi_bits - 2)) - 1;
    fl_cd v[FL_MAX_SMALL_ARRAY * FL_MAX_SMALL_ARRAY];
    memcpy(v, matrix, (size_t)(tx * n) * sizeof *v);
    for (int column = 0; column < described_columns(givens); column++) {
        const fl_cd lost = conj(direction_of(v[(tx - 1) * n + column]));
        for (int row = 0; row < tx; row++)
            v[row * n + column] *= lost;
        for (int row = column; row < tx - 1; row++) {
            const fl_cd phi = direction_of(v[row * n + column]);
            *indices++ = level_of(givens, phi);
            rotate_row(givens, v, row, conj(phi));
        }
        for (int row = column + 1; row < tx; row++) {
            const fl_cd psi =
                direction_of(CMPLX(fabs(creal(v[column * n + column])), fabs(creal(v[row * n + column]))));
            const int level = level_of(givens, psi);
            *indices++ = FL_MIN(level, last_psi);
            rotate_rows(givens, v, column, row, psi);
        }
    }
}

void fl_givens_expand(const fl_givens *givens, const int *indices, fl_cd *matrix) {
    const int tx = givens->tx, n = givens->streams;
    for (int i = 0; i < tx * n; i++)
        matrix[i] = i / n == i % n;
    indices += givens->angles;
    for (int column = described_columns(givens) - 1; column >= 0; column--) {
        for (int row = tx - 1; row > column; row--)
            rotate_rows(givens, matrix, column, row, conj(givens->phasors[*--indices]));
        for (int row = tx - 2; row >= column; row--)
            rotate_row(givens, matrix, row, givens->phasors[*--indices]);
    }
}

int fl_givens_subcarriers(int used, int grouping, int *subcarriers) {
    const int half = used / 2;
    int count = 0;
    for (int k = 0; k < used; k++)
        if ((k < half ? k : used - 1 - k) % grouping == 0 || k == half - 1 || k == half)
            subcarriers[count++] = k;
    return count;
}
