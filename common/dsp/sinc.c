#include "common/dsp/sinc.h"

#include "common/base/basics.h"

/* The modified Bessel function I0, given its argument's square. */
static double bessel_i0(double square) {
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-12 * sum; k++) {
        term *= square / (4.0 * k * k);
        sum += term;
    }
    return sum;
}

float *fl_sinc_table_create(fl_arena *arena, int phases, int taps, double beta) {
    float *table = FL_NEW(arena, float, (phases + 1) * taps);
    if (!table)
        return NULL;
    const double peak = bessel_i0(beta * beta);
    for (int p = 0; p <= phases; p++)
        for (int j = 0; j < taps; j++) {
            const double x = j - taps / 2.0 + (double)p / phases, edge = 2 * x / taps;
            const double sinc = x == 0 ? 1 : sin(M_PI * x) / (M_PI * x);
            table[p * taps + j] = (float)(sinc * bessel_i0(beta * beta * (1 - edge * edge)) / peak);
        }
    return table;
}
