#include "common/precoding/type1.h"

enum { OVERSAMPLING = 4 };

static int cophasings(int rank) {
    return rank == 1 ? 4 : 2;
}

fl_type1 fl_type1_of(int ports, int rows, int rank, int mode) {
    const int pairs = ports / 2, step = mode == 2 && rank <= 2 && pairs > 1 ? 2 : 1;
    fl_type1 t = {.ports = ports, .rank = rank, .n1 = pairs / rows, .n2 = rows, .beam_step = step};
    t.i11 = t.n1 > 1 ? t.n1 * OVERSAMPLING / step : 1;
    t.i12 = t.n2 > 1 ? t.n2 * OVERSAMPLING / step : 1;
    /* The second beam is any of the first's orthogonal set, but beyond rank 2 not the first itself. */
    t.i13 = rank == 1 ? 1 : rank == 2 ? pairs : pairs - 1;
    t.wide = t.i11 * t.i12 * t.i13;
    t.narrow = cophasings(rank) * step * step;
    return t;
}

void fl_type1_codeword(const fl_type1 *shape, int index, fl_cd *matrix) {
    const fl_type1 *t = shape;
    const int i1 = index / t->narrow, i2 = index % t->narrow, pairs = t->ports / 2;
    const int neighbour = i2 / cophasings(t->rank), across = t->n2 > 1 ? 2 : 4;
    const int l = t->beam_step * (i1 / t->i13 / t->i12) + neighbour % across;
    const int m = t->beam_step * (i1 / t->i13 % t->i12) + neighbour / across;
    const int apart = i1 % t->i13 + (t->rank > 2); /* tables 5.2.2.2.1-3 and -4 */
    const fl_cd cophasing = fl_phasor(i2 % cophasings(t->rank) / 4.0);
    for (int layer = 0; layer < t->rank; layer++) {
        const int offset = layer % 2 * apart;
        const double first = (double)l / OVERSAMPLING + offset % t->n1;
        const int offset_rows = offset / t->n1;
        const double second = (double)m / OVERSAMPLING + offset_rows;
        const double sign = layer >= (t->rank == 2 ? 1 : 2) ? -1 : 1;
        for (int pair = 0; pair < pairs; pair++) {
            const int column = pair / t->n2, row = pair % t->n2;
            const fl_cd entry = fl_phasor(first * column / t->n1 + second * row / t->n2) / sqrt(t->ports);
            matrix[pair * t->rank + layer] = entry;
            matrix[(pairs + pair) * t->rank + layer] = sign * cophasing * entry;
        }
    }
}
