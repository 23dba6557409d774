/* Packs subspaces by minimising a p-norm of their pairwise overlaps |F_i^H F_j|^2 with L-BFGS, doubling p in stages.
 * The search is chaotic and each end runs it alone, so it uses only + - * / and sqrt, which every CPU rounds alike. */
#include <lbfgs.h>
#include <string.h>

#include "common/codebook/codebook.h"
#include "common/dsp/random.h"

enum { ORDER = FL_MAX_ANTENNAS, FIRST_STAGE = 3, LAST_STAGE = 10, MOST_ITERATIONS = 150 };

/* Multiply-adds for the whole search: well under a second. */
#define WORK_LIMIT 5e8

typedef struct {
    fl_codebook *book;
    int doublings;      /* p is 2 to this power */
    fl_cd *factors;     /* R of each X = F R, where X is the free variable */
    double *projectors; /* F F^H as tx^2 reals each, such that dot products are overlaps */
    double *pulls;      /* the gradient in those terms */
    double *overlaps;   /* each pair once */
} packing;

static void set_codeword(packing *p, int index, const fl_cd *x) {
    const int tx = p->book->tx, streams = p->book->streams;
    fl_cd *f = fl_codeword(p->book, index);
    double *projector = &p->projectors[index * tx * tx];
    memcpy(f, x, (size_t)(tx * streams) * sizeof *f);
    fl_orthonormalise(f, tx, streams, &p->factors[index * streams * streams]);
    for (int a = 0; a < tx; a++)
        for (int b = 0; b < tx; b++) {
            fl_cd entry = 0;
            for (int s = 0; s < streams; s++)
                entry += f[a * streams + s] * conj(f[b * streams + s]);
            projector[a * tx + b] = creal(entry) + cimag(entry);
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

static double measure_overlaps(packing *p) {
    const int length = p->book->tx * p->book->tx;
    double largest = 1e-30, *overlap = p->overlaps;
    for (int i = 1; i < p->book->size; i++)
        for (int j = 0; j < i; j++, overlap++) {
            *overlap = dot(&p->projectors[i * length], &p->projectors[j * length], length);
            largest = FL_MAX(largest, *overlap);
        }
    return largest;
}

/* Returns the sum of (overlap / largest)^p and sets the pulls, both over the pairs close enough to matter. */
static double gather_pulls(packing *p, double largest) {
    const int length = p->book->tx * p->book->tx;
    double threshold = 1e-6, sum = 0;
    for (int i = 0; i < p->doublings; i++)
        threshold = sqrt(threshold);
    memset(p->pulls, 0, (size_t)(p->book->size * length) * sizeof *p->pulls);
    const double *overlap = p->overlaps;
    for (int i = 1; i < p->book->size; i++)
        for (int j = 0; j < i; j++, overlap++) {
            if (*overlap < threshold * largest)
                continue;
            double power = *overlap / largest;
            for (int d = 0; d < p->doublings; d++)
                power *= power;
            sum += power;
            const double weight = power / *overlap;
            for (int e = 0; e < length; e++)
                p->pulls[i * length + e] += weight * p->projectors[j * length + e];
            for (int e = 0; e < length; e++)
                p->pulls[j * length + e] += weight * p->projectors[i * length + e];
        }
    return sum;
}

/* The gradient with respect to X is 2 (I - F F^H) W F R^-H, where W is the pull as a Hermitian matrix. */
static void write_gradient(const packing *p, int index, double scale, fl_cd *g) {
    const int tx = p->book->tx, streams = p->book->streams;
    const fl_cd *f = fl_codeword(p->book, index), *r = &p->factors[index * streams * streams];
    const double *pull = &p->pulls[index * tx * tx];
    for (int s = streams - 1; s >= 0; s--) {
        fl_cd column[ORDER] = {0};
        for (int a = 0; a < tx; a++)
            for (int b = 0; b < tx; b++)
                column[a] += scale * CMPLX(pull[a * tx + b] + pull[b * tx + a], pull[a * tx + b] - pull[b * tx + a]) *
                             f[b * streams + s];
        for (int c = 0; c < streams; c++) {
            fl_cd along = 0;
            for (int a = 0; a < tx; a++)
                along += conj(f[a * streams + c]) * column[a];
            for (int a = 0; a < tx; a++)
                column[a] -= along * f[a * streams + c];
        }
        for (int a = 0; a < tx; a++) {
            for (int c = s + 1; c < streams; c++)
                column[a] -= g[a * streams + c] * conj(r[s * streams + c]);
            g[a * streams + s] = column[a] / creal(r[s * streams + s]);
        }
    }
}

static void set_codewords(packing *p, const double *x) {
    for (int i = 0; i < p->book->size; i++)
        set_codeword(p, i, &((const fl_cd *)x)[i * p->book->tx * p->book->streams]);
}

static double evaluate(void *instance, const double *x, double *gradient, int count, double step) {
    (void)count;
    (void)step;
    packing *p = instance;
    set_codewords(p, x);
    const double largest = measure_overlaps(p), sum = FL_MAX(gather_pulls(p, largest), 1);
    double norm = sum;
    for (int i = 0; i < p->doublings; i++)
        norm = sqrt(norm);
    norm *= largest;
    for (int i = 0; i < p->book->size; i++)
        write_gradient(p, i, norm / sum, &((fl_cd *)gradient)[i * p->book->tx * p->book->streams]);
    return norm;
}

static void minimise(packing *p, double *x, int count) {
    const fl_codebook *book = p->book;
    const double work = 0.5 * book->size * book->size * (book->tx * book->tx + 16) + 16.0 * count * book->tx;
    const int iterations = (int)fmin(WORK_LIMIT / work, 1e6);
    /* A large codebook has few iterations to spend, and they do most good in the early stages. */
    const int stages = FL_CLAMP(iterations / 12, 2, LAST_STAGE - FIRST_STAGE + 1);
    lbfgs_parameter_t parameters;
    lbfgs_parameter_init(&parameters);
    parameters.epsilon = 1e-9;
    parameters.max_iterations = FL_CLAMP(iterations / stages, 2, MOST_ITERATIONS);
    for (int stage = 0; stage < stages; stage++) {
        p->doublings = FIRST_STAGE + stage + (stages < 5);
        lbfgs(count, x, NULL, evaluate, NULL, p, &parameters); /* however it stops, x is the best point found */
    }
}

bool fl_codebook_pack(fl_codebook *book, fl_error *error) {
    const int count = 2 * book->size * book->tx * book->streams;
    fl_arena arena = {0};
    packing p = {
        .book = book,
        .factors = FL_NEW(&arena, fl_cd, book->size * book->streams * book->streams),
        .projectors = FL_NEW(&arena, double, book->size * book->tx * book->tx),
        .pulls = FL_NEW(&arena, double, book->size * book->tx * book->tx),
        .overlaps = FL_NEW(&arena, double, book->size * book->size / 2),
    };
    double *x = FL_NEW(&arena, double, count);
    bool ok = fl_arena_ok(&arena, error);
    if (ok) {
        fl_dice dice = {.stream = fl_stream_for(0, FL_RANDOM_CODEBOOK, 0)};
        for (int i = 0; i < count; i++)
            for (int term = 0; term < 6; term++) /* nearly Gaussian, so nearly isotropic */
                x[i] += fl_dice_roll(&dice) - 0.5;
        set_codewords(&p, x);
        memcpy(x, book->entries, (size_t)count * sizeof *x);
        if (book->size > 1 && book->streams < book->tx)
            minimise(&p, x, count);
        set_codewords(&p, x);
    }
    fl_arena_release(&arena);
    return ok;
}
