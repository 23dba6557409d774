#include "common/codebook/crowding.h"

#include <string.h>

#include "common/codebook/distance.h"

fl_crowding fl_crowding_create(fl_arena *arena, const fl_codebook *book, fl_metric metric) {
    /* With one principal angle between any two subspaces, the three metrics rank pairs alike. */
    const bool one_angle = book->streams == 1 || book->streams == book->tx - 1;
    return (fl_crowding){.book = book,
                         .metric = one_angle ? FL_CHORDAL : metric,
                         .projectors = FL_NEW(arena, double, book->size * book->tx * book->tx),
                         .pulls = FL_NEW(arena, double, book->size * book->tx * book->tx),
                         .closeness = FL_NEW(arena, double, book->size * book->size / 2)};
}

double fl_crowding_work(const fl_crowding *crowding) {
    const fl_codebook *b = crowding->book;
    const double pair = crowding->metric == FL_CHORDAL ? b->tx * b->tx + 16
                        : b->streams == 2              ? 100 + 30 * b->tx
                                                       : 4000 * b->streams;
    return b->size * (0.5 * b->size * pair + 40.0 * b->tx * b->tx * b->streams);
}

static void set_projectors(fl_crowding *c) {
    const int tx = c->book->tx, streams = c->book->streams;
    double *projector = c->projectors;
    for (int i = 0; i < c->book->size; i++)
        for (int a = 0; a < tx; a++)
            for (int b = 0; b < tx; b++) {
                const fl_cd *f = fl_codeword(c->book, i);
                fl_cd entry = 0;
                for (int s = 0; s < streams; s++)
                    entry += f[a * streams + s] * conj(f[b * streams + s]);
                *projector++ = creal(entry) + cimag(entry);
            }
}

static double dot(const double *a, const double *b, int count) {
    double sums[4] = {0};
    int i = 0;
    for (; i + 4 <= count; i += 4)
        for (int j = 0; j < 4; j++)
            sums[j] += a[i + j] * b[i + j];
    for (; i < count; i++)
        sums[0] += a[i] * b[i];
    return sums[0] + sums[1] + sums[2] + sums[3];
}

static void measure_pairs(fl_crowding *c) {
    const fl_codebook *book = c->book;
    const int length = book->tx * book->tx;
    double *closeness = c->closeness, largest = 1e-30;
    for (int i = 1; i < book->size; i++)
        for (int j = 0; j < i; j++, closeness++) {
            *closeness = c->metric == FL_CHORDAL
                             ? dot(&c->projectors[i * length], &c->projectors[j * length], length)
                             : fl_closeness(book, fl_codeword(book, i), fl_codeword(book, j), c->metric, NULL);
            largest = FL_MAX(largest, *closeness);
        }
    c->largest = largest;
}

static void pull_projectors(fl_crowding *c, int i, int j, double weight) {
    const int length = c->book->tx * c->book->tx;
    double *restrict first = &c->pulls[i * length], *restrict second = &c->pulls[j * length];
    for (int e = 0; e < length; e++) {
        first[e] += weight * c->projectors[j * length + e];
        second[e] += weight * c->projectors[i * length + e];
    }
}

static void pull_codewords(const fl_crowding *c, int i, int j, double weight, fl_cd *gradient) {
    const int tx = c->book->tx, n = c->book->streams;
    const fl_cd *a = fl_codeword(c->book, i), *b = fl_codeword(c->book, j);
    fl_cd by_overlap[FL_MAX_STREAMS * FL_MAX_STREAMS];
    fl_closeness(c->book, a, b, c->metric, by_overlap);
    for (int t = 0; t < tx; t++)
        for (int row = 0; row < n; row++)
            for (int column = 0; column < n; column++) {
                const fl_cd slope = weight * by_overlap[row * n + column];
                gradient[(i * tx + t) * n + row] += b[t * n + column] * conj(slope);
                gradient[(j * tx + t) * n + column] += a[t * n + row] * slope;
            }
}

/* The gradient is 2 W F, where W is the pull as a Hermitian matrix. */
static void apply_pulls(const fl_crowding *c, fl_cd *gradient) {
    const int tx = c->book->tx, n = c->book->streams;
    for (int i = 0; i < c->book->size; i++)
        for (int a = 0; a < tx; a++)
            for (int b = 0; b < tx; b++) {
                const double direct = c->pulls[(i * tx + a) * tx + b], mirrored = c->pulls[(i * tx + b) * tx + a];
                for (int s = 0; s < n; s++)
                    gradient[(i * tx + a) * n + s] +=
                        CMPLX(direct + mirrored, direct - mirrored) * fl_codeword(c->book, i)[b * n + s];
            }
}

static double root(double value, int doublings) {
    for (int i = 0; i < doublings; i++)
        value = sqrt(value);
    return value;
}

double fl_crowding_measure(fl_crowding *crowding, int doublings, fl_cd *gradient) {
    fl_crowding *c = crowding;
    const int size = c->book->size, entries = size * c->book->tx * c->book->streams;
    memset(c->pulls, 0, (size_t)(size * c->book->tx * c->book->tx) * sizeof *c->pulls);
    memset(gradient, 0, (size_t)entries * sizeof *gradient);
    set_projectors(c);
    measure_pairs(c);
    const double negligible = root(1e-8, doublings) * c->largest, scale = 1 / c->largest, *closeness = c->closeness;
    double sum = 0;
    for (int i = 1; i < size; i++)
        for (int j = 0; j < i; j++, closeness++) {
            if (*closeness < negligible)
                continue;
            double power = *closeness * scale, weight = scale; /* they end as x^p and as that over the closeness */
            for (int d = 0; d < doublings; d++) {
                weight *= power;
                power *= power;
            }
            sum += power;
            if (c->metric == FL_CHORDAL)
                pull_projectors(c, i, j, weight);
            else
                pull_codewords(c, i, j, weight, gradient);
        }
    apply_pulls(c, gradient);
    const double norm = root(sum, doublings) * c->largest;
    if (sum > 0)
        for (int i = 0; i < entries; i++)
            gradient[i] *= norm / sum;
    return norm;
}
