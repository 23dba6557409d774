/* The rotated DFT codebook (Hochwald et al. 2000; Fu et al. 2008, equations 35 and 36). Codeword i is Phi^i times the
 * first columns of the DFT matrix, where Phi = diag(exp(j 2 pi u / size)). The integers u, one for each antenna, are
 * searched for the largest minimum distance. */
#include <string.h>

#include "common/codebook/distance.h"
#include "common/dsp/random.h"

enum { TRIALS = 300000 };

typedef struct {
    const fl_codebook *book;
    fl_metric metric;
    fl_cd roots[FL_MAX_CODEWORDS];
    double weights[FL_MAX_SMALL_ARRAY]; /* |entry|^2 of the first codeword's projector, by distance from its diagonal */
} search;

static void rotate(const search *s, const int *u, int power, fl_cd *out) {
    const int n = s->book->streams;
    for (int e = 0; e < s->book->tx * n; e++)
        out[e] = s->roots[u[e / n] * power % s->book->size] * s->book->entries[e];
}

/* Of codeword 0 to codeword `power`. The chordal one is quicker by a closed form, which leaves out a constant. */
static double closeness(const search *s, const int *u, int power) {
    const int size = s->book->size;
    if (s->metric != FL_CHORDAL) {
        fl_cd rotated[FL_MAX_SMALL_ARRAY * FL_MAX_SMALL_ARRAY];
        rotate(s, u, power, rotated);
        return fl_closeness(s->book, s->book->entries, rotated, s->metric, NULL);
    }
    double sum = 0;
    for (int a = 1; a < s->book->tx; a++)
        for (int b = 0; b < a; b++)
            sum += s->weights[a - b] * creal(s->roots[(u[a] - u[b] + size) * power % size]);
    return sum;
}

/* Tries every u with u[0] = 0 if there are few enough, and otherwise a fixed random sample. */
static void find_exponents(const search *s, int *best) {
    const int size = s->book->size;
    const bool slow = s->metric != FL_CHORDAL && s->book->streams > 2;
    const double all = pow(size, s->book->tx - 1), trials = fmin(all, fmin(TRIALS, (slow ? 1e6 : 3e7) / size));
    fl_rng rng = {.stream = fl_stream_for(0, FL_RANDOM_CODEBOOK, 0)};
    double least = HUGE_VAL;
    for (int trial = 0; trial < trials; trial++) {
        int u[FL_MAX_SMALL_ARRAY] = {0};
        for (int t = 1, rest = trial; t < s->book->tx; t++, rest /= size)
            u[t] = all <= trials ? rest % size : (int)(fl_rng_uniform(&rng) * size);
        double worst = -HUGE_VAL;
        for (int power = 1; power <= size / 2 && worst < least; power++)
            worst = fmax(worst, closeness(s, u, power));
        if (worst < least) {
            least = worst - 1e-9; /* so that rounding cannot choose among equals */
            memcpy(best, u, sizeof u);
        }
    }
}

void fl_codebook_rotate(fl_codebook *book, fl_metric metric) {
    search s = {.book = book, .metric = metric};
    for (int i = 0; i < book->size; i++)
        s.roots[i] = fl_phasor((double)i / book->size);
    for (int t = 0; t < book->tx; t++) {
        fl_cd sum = 0;
        for (int c = 0; c < book->streams; c++)
            sum += book->entries[t * book->streams + c] = fl_phasor((double)(t * c) / book->tx) / sqrt(book->tx);
        s.weights[t] = fl_power(sum) / book->tx;
    }
    int u[FL_MAX_SMALL_ARRAY] = {0};
    find_exponents(&s, u);
    for (int i = 1; i < book->size; i++)
        rotate(&s, u, i, fl_codeword(book, i));
}
