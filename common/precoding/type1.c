#include "common/precoding/type1.h"

enum { OVERSAMPLING = 4, LEAST_SPLIT_PORTS = 16 };

/* From the first beam to the second, in orthogonal beams. */
typedef struct {
    int columns, rows;
} offset;

static int cophasings(int rank) {
    return rank == 1 ? 4 : 2;
}

/* At ranks 3 and 4 a large panel is split into two halves of its columns, which share one beam. */
static bool is_split(const fl_type1 *t) {
    return t->rank > 2 && t->ports >= LEAST_SPLIT_PORTS;
}

fl_type1 fl_type1_of(int ports, int rows, int rank, int mode) {
    const int pairs = ports / 2, step = mode == 2 && rank <= 2 && pairs > 1 ? 2 : 1;
    fl_type1 t = {.ports = ports, .rank = rank, .n1 = pairs / rows, .n2 = rows, .beam_step = step};
    t.i11 = t.n1 > 1 ? t.n1 * OVERSAMPLING / (is_split(&t) ? 2 : step) : 1;
    t.i12 = t.n2 > 1 ? t.n2 * OVERSAMPLING / step : 1;
    /* The second beam is one of up to four of the first's orthogonal set, and beyond rank 2 not the first itself. */
    t.i13 = rank == 1 ? 1 : FL_MIN(rank == 2 ? pairs : pairs - 1, 4);
    t.wide = t.i11 * t.i12 * t.i13;
    t.narrow = cophasings(rank) * step * step;
    return t;
}

/* Tables 5.2.2.2.1-3 and -4. */
static offset second_beam(const fl_type1 *t, int i13) {
    static const offset planar[] = {{0, 0}, {1, 0}, {0, 1}, {1, 1}, {2, 0}};
    const int place = i13 + (t->rank > 2);
    if (t->n2 == 1)
        return (offset){place, 0};
    return planar[t->rank == 2 && place == 3 && t->n1 > t->n2 ? 4 : place];
}

/* Column k is [u; a theta u; b phi u; a b phi theta u], with the signs a = (-1)^k and b = (-1)^(k / 2). u is the first
 * half of beam (2 l, m), and theta = exp(j pi i13 / 4). */
static void split_codeword(const fl_type1 *t, int l, int m, int i13, fl_cd cophasing, fl_cd *matrix) {
    const int quarter = t->ports / 4;
    for (int port = 0; port < t->ports; port++) {
        const int half = port / quarter % 2, side = port / quarter / 2, column = port % quarter / t->n2,
                  row = port % t->n2;
        const double cycles = (2.0 * l * column / t->n1 + (double)(m * row) / t->n2) / OVERSAMPLING + half * i13 / 8.0;
        const fl_cd entry = fl_phasor(cycles) * (side ? cophasing : 1) / sqrt(t->ports);
        for (int layer = 0; layer < t->rank; layer++)
            matrix[port * t->rank + layer] = (half * layer + side * (layer / 2)) % 2 ? -entry : entry;
    }
}

/* Each column is [v; +-phi v]. Its beam v(l, m) has the entry exp(j 2 pi (l column / N1 + m row / N2) / 4), and phi =
 * j^n is the phase between the polarisations. */
void fl_type1_codeword(const fl_type1 *shape, int index, fl_cd *matrix) {
    const fl_type1 *t = shape;
    const int i1 = index / t->narrow, i2 = index % t->narrow, pairs = t->ports / 2;
    const int neighbour = i2 / cophasings(t->rank), across = t->n2 > 1 ? 2 : 4;
    const int l = t->beam_step * (i1 / t->i13 / t->i12) + neighbour % across;
    const int m = t->beam_step * (i1 / t->i13 % t->i12) + neighbour / across;
    const fl_cd cophasing = fl_phasor(i2 % cophasings(t->rank) / 4.0);
    if (is_split(t)) {
        split_codeword(t, l, m, i1 % t->i13, cophasing, matrix);
        return;
    }
    for (int layer = 0; layer < t->rank; layer++) {
        const offset apart = layer % 2 ? second_beam(t, i1 % t->i13) : (offset){0, 0};
        const double first = (double)l / OVERSAMPLING + apart.columns, second = (double)m / OVERSAMPLING + apart.rows;
        const double sign = layer >= (t->rank == 2 ? 1 : 2) ? -1 : 1;
        for (int pair = 0; pair < pairs; pair++) {
            const int column = pair / t->n2, row = pair % t->n2;
            const fl_cd entry = fl_phasor(first * column / t->n1 + second * row / t->n2) / sqrt(t->ports);
            matrix[pair * t->rank + layer] = entry;
            matrix[(pairs + pair) * t->rank + layer] = sign * cophasing * entry;
        }
    }
}
