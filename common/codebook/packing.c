/* Grassmannian subspace packing (Love and Heath 2005): minimises the codebook's crowding (crowding.h) with L-BFGS,
 * doubling the norm's p in stages, from fixed random starts. */
#include <lbfgs.h>
#include <string.h>

#include "common/codebook/algebra.h"
#include "common/codebook/crowding.h"
#include "common/dsp/random.h"

enum { LAST_STAGE = 11, STAGE_CALLS = 150, MOST_STARTS = 200 };

typedef struct {
    fl_codebook book;
    fl_crowding crowding;
    int doublings, calls, call_limit;
    fl_cd *factors; /* R of each X = F R, where X is the free variable */
    fl_cd *x;
    int entries; /* of the whole codebook */
} packing;

static void set_codewords(packing *p, const fl_cd *x) {
    const int n = p->book.streams;
    memcpy(p->book.entries, x, (size_t)p->entries * sizeof *x);
    for (int i = 0; i < p->book.size; i++)
        fl_gram_schmidt(fl_codeword(&p->book, i), p->book.tx, n, &p->factors[i * n * n]);
}

/* Crowding depends on the subspace alone, so a gradient G by F becomes (I - F F^H) G R^-H by X. */
static void pull_back(const packing *p, int index, fl_cd *g) {
    const int tx = p->book.tx, n = p->book.streams;
    const fl_cd *f = fl_codeword(&p->book, index), *r = &p->factors[index * n * n];
    for (int s = n - 1; s >= 0; s--) {
        for (int c = 0; c < n; c++) {
            fl_cd along = 0;
            for (int a = 0; a < tx; a++)
                along += conj(f[a * n + c]) * g[a * n + s];
            for (int a = 0; a < tx; a++)
                g[a * n + s] -= along * f[a * n + c];
        }
        for (int a = 0; a < tx; a++) {
            for (int c = s + 1; c < n; c++)
                g[a * n + s] -= g[a * n + c] * conj(r[s * n + c]);
            g[a * n + s] /= creal(r[s * n + s]);
        }
    }
}

static double evaluate(void *instance, const double *x, double *gradient, int count, double step) {
    (void)count;
    (void)step;
    packing *p = instance;
    p->calls++;
    set_codewords(p, (const fl_cd *)x);
    const double crowding = fl_crowding_measure(&p->crowding, p->doublings, (fl_cd *)gradient);
    for (int i = 0; i < p->book.size; i++)
        pull_back(p, i, &((fl_cd *)gradient)[i * p->book.tx * p->book.streams]);
    return crowding;
}

static int out_of_calls(void *instance, const double *x, const double *gradient, double value, double x_norm,
                        double gradient_norm, double step, int count, int iteration, int line_steps) {
    (void)x, (void)gradient, (void)value, (void)x_norm, (void)gradient_norm, (void)step, (void)count, (void)iteration,
        (void)line_steps;
    return ((packing *)instance)->calls >= ((packing *)instance)->call_limit;
}

/* Makes the codewords all the shifts of the first, in antenna and in phase. Descent keeps that symmetry, which the best
 * packings of tx^2 lines have (Renes et al. 2004) and a random start hardly ever finds. */
static void make_orbit(packing *p) {
    const int tx = p->book.tx, n = p->book.streams;
    fl_cd roots[FL_MAX_SMALL_ARRAY];
    for (int t = 0; t < tx; t++) { /* rounded, so that the last bit of a sine cannot steer the search */
        const fl_cd root = 0x1p40 * fl_phasor((double)t / tx);
        roots[t] = CMPLX(round(creal(root)), round(cimag(root))) / 0x1p40;
    }
    for (int i = 1; i < p->book.size; i++)
        for (int e = 0; e < tx * n; e++)
            p->x[i * tx * n + e] = p->x[(e + i % tx * n) % (tx * n)] * roots[i / tx * (e / n) % tx];
}

static void scatter(packing *p, int start, bool orbit) {
    fl_rng rng = {.stream = fl_substream(fl_stream_for(0, FL_RANDOM_CODEBOOK, 0), (uint64_t)start)};
    double *parts = (double *)p->x;
    for (int i = 0; i < 2 * p->entries; i++) {
        parts[i] = -3;
        for (int term = 0; term < 6; term++) /* nearly Gaussian, so nearly isotropic */
            parts[i] += fl_rng_uniform(&rng);
    }
    if (orbit)
        make_orbit(p);
    set_codewords(p, p->x);
    memcpy(p->x, p->book.entries, (size_t)p->entries * sizeof *p->x);
}

/* Returns the closest pair's closeness. A large codebook has few calls to spend, and they do most good in early stages.
 */
static double descend(packing *p, int first_stage, int calls, fl_cd *spare) {
    const int stages = FL_CLAMP(calls / 12, 2, LAST_STAGE - first_stage + 1);
    lbfgs_parameter_t parameters;
    lbfgs_parameter_init(&parameters);
    parameters.epsilon = 1e-7;
    parameters.max_linesearch = 8;
    for (int stage = 0; stage < stages; stage++) {
        p->doublings = first_stage + stage;
        p->call_limit = p->calls + FL_CLAMP(calls / stages, 2, STAGE_CALLS);
        lbfgs(2 * p->entries, (double *)p->x, NULL, evaluate, out_of_calls, p,
              &parameters); /* however it stops, x is its best */
    }
    evaluate(p, (double *)p->x, (double *)spare, 0, 0);
    return p->crowding.largest;
}

bool fl_codebook_pack(fl_codebook *book, fl_metric metric, double work, fl_error *error) {
    fl_arena arena = {0};
    packing p = {.book = *book, .entries = book->size * book->tx * book->streams};
    p.book.entries = FL_NEW(&arena, fl_cd, p.entries);
    p.x = FL_NEW(&arena, fl_cd, p.entries);
    p.factors = FL_NEW(&arena, fl_cd, book->size * book->streams * book->streams);
    p.crowding = fl_crowding_create(&arena, &p.book, metric);
    fl_cd *spare = FL_NEW(&arena, fl_cd, p.entries);
    const int calls = (int)fmin(work / fl_crowding_work(&p.crowding), 1e8);
    if (!fl_arena_ok(&arena, error)) {
        fl_arena_release(&arena);
        return false;
    }
    const bool all_alike = book->size == 1 || book->streams == book->tx;
    double best = HUGE_VAL;
    for (int start = 0; start < MOST_STARTS && best > 0 && (start == 0 || p.calls + p.calls / start <= calls);
         start++) {
        const bool orbit = book->size == book->tx * book->tx && start % 8;
        scatter(&p, start, orbit);
        /* A soft first stage finds the symmetric packings, and a hard one the others. */
        const double closeness = all_alike ? 0
                                           : descend(&p, orbit ? 1 : (const int[]){4, 3, 2, 5}[start % 4],
                                                     orbit ? FL_MIN(calls, 300) : calls, spare);
        if (closeness < best)
            memcpy(book->entries, p.book.entries, (size_t)p.entries * sizeof *book->entries);
        best = fmin(best, closeness);
    }
    fl_arena_release(&arena);
    return true;
}
