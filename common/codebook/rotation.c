/* Codeword i is Phi^i times the first columns of the DFT matrix, where Phi = diag(exp(j 2 pi u / size)). */
#include <string.h>

#include "common/codebook/codebook.h"
#include "common/dsp/random.h"

enum { TRIALS = 300000 };

typedef struct {
    int tx, size;
    double cosines[FL_MAX_CODEWORDS];
    double weights[FL_MAX_ANTENNAS]; /* |entry|^2 of the first codeword's projector, by distance from its diagonal */
} search;

/* The largest overlap of codeword 0 with another, less a constant. Gives up once that passes `enough`. */
static double worst_overlap(const search *s, const int *u, double enough) {
    double worst = -HUGE_VAL;
    for (int i = 1; i <= s->size / 2 && worst < enough; i++) {
        double overlap = 0;
        for (int a = 1; a < s->tx; a++)
            for (int b = 0; b < a; b++)
                overlap += s->weights[a - b] * s->cosines[(u[a] - u[b] + s->size) * i % s->size];
        worst = fmax(worst, overlap);
    }
    return worst;
}

/* Tries every u with u[0] = 0 if there are few enough, and otherwise a fixed random sample. */
static void find_exponents(const search *s, int *best) {
    const double all = pow(s->size, s->tx - 1);
    fl_dice dice = {.stream = fl_stream_for(0, FL_RANDOM_CODEBOOK, 0)};
    double least = HUGE_VAL;
    for (int trial = 0; trial < fmin(all, TRIALS); trial++) {
        int u[FL_MAX_ANTENNAS] = {0};
        for (int t = 1, rest = trial; t < s->tx; t++, rest /= s->size)
            u[t] = all <= TRIALS ? rest % s->size : (int)(fl_dice_roll(&dice) * s->size);
        double overlap = worst_overlap(s, u, least);
        if (overlap < least) {
            least = overlap - 1e-9; /* so that rounding cannot choose among equals */
            memcpy(best, u, sizeof u);
        }
    }
}

bool fl_codebook_rotate(fl_codebook *book, fl_error *error) {
    (void)error;
    search s = {.tx = book->tx, .size = book->size};
    for (int i = 0; i < s.size; i++)
        s.cosines[i] = cos(FL_TAU * i / s.size);
    for (int distance = 0; distance < s.tx; distance++) {
        fl_cd entry = 0;
        for (int c = 0; c < book->streams; c++)
            entry += fl_phasor((double)(distance * c) / s.tx) / s.tx;
        s.weights[distance] = fl_power(entry);
    }
    int u[FL_MAX_ANTENNAS] = {0};
    find_exponents(&s, u);
    for (int i = 0; i < s.size; i++)
        for (int t = 0; t < s.tx; t++)
            for (int c = 0; c < book->streams; c++)
                fl_codeword(book, i)[t * book->streams + c] =
                    fl_phasor((double)(u[t] * i % s.size) / s.size + (double)(t * c) / s.tx) / sqrt(s.tx);
    return true;
}
