#include "common/precoding/etype2.h"

#include <string.h>

static int divide_up(int a, int b) {
    return (a + b - 1) / b;
}

fl_etype2 fl_etype2_of(int n1, int n2, int combination, int subbands, int rank) {
    /* Table 5.2.2.2.5-1: L, then 1 / p at ranks 1 and 2 and at ranks 3 and 4, and beta in quarters. */
    static const struct {
        int beams, low_divisor, high_divisor, quarters;
    } table[FL_ETYPE2_COMBINATIONS] = {{2, 4, 8, 1}, {2, 4, 8, 2}, {4, 4, 8, 1}, {4, 4, 8, 2},
                                       {4, 4, 4, 3}, {4, 2, 4, 2}, {6, 4, 4, 2}, {6, 4, 4, 3}};
    const int row = combination - 1, r = subbands > FL_ETYPE2_FULL_SEARCH ? 2 : 1, beams = table[row].beams;
    const int first_taps = divide_up(subbands, r * table[row].low_divisor);
    const int taps = rank <= 2 ? first_taps : divide_up(subbands, r * table[row].high_divisor);
    const int k0 = divide_up(2 * beams * first_taps * table[row].quarters, 4);
    return (fl_etype2){.n1 = n1,
                       .n2 = n2,
                       .o2 = n2 > 1 ? FL_ETYPE2_OVERSAMPLING : 1,
                       .rank = rank,
                       .subbands = subbands,
                       .beams = beams,
                       .taps = taps,
                       .layer_limit = k0,
                       .limit = FL_MIN(2 * k0, rank * FL_MIN(k0, 2 * beams * taps))};
}

/* Columns run fastest among the beams, and rows among the ports. */
void fl_etype2_beam(const fl_etype2 *shape, int q1, int q2, int beam, fl_cd *entries) {
    const int n1 = shape->n1, n2 = shape->n2;
    const int l = FL_ETYPE2_OVERSAMPLING * (beam % n1) + q1, m = shape->o2 * (beam / n1) + q2;
    for (int column = 0; column < n1; column++)
        for (int row = 0; row < n2; row++)
            *entries++ =
                fl_phasor((double)(l * column) / (FL_ETYPE2_OVERSAMPLING * n1) + (double)(m * row) / (shape->o2 * n2));
}

fl_cd fl_etype2_value(int k1, fl_etype2_coefficient coefficient) {
    if (!coefficient.present)
        return 0;
    return exp2((k1 - FL_ETYPE2_TOP_K1) / 4.0 + (coefficient.k2 - FL_ETYPE2_TOP_K2) / 2.0) *
           fl_phasor((double)coefficient.phase / FL_ETYPE2_PHASES);
}

/* Where the taps cancel altogether the standard's quotient is undefined, and the strongest beam stands in. */
static void normalise(fl_cd *weights, int rows, int strongest) {
    double power = 0;
    for (int i = 0; i < rows; i++)
        power += fl_power(weights[i]);
    for (int i = 0; i < rows; i++)
        weights[i] = power > 1e-18 ? weights[i] / sqrt(power) : i == strongest;
}

void fl_etype2_weights(const fl_etype2 *shape, const fl_etype2_layer *layer, fl_cd weights[][FL_ETYPE2_MOST_ROWS]) {
    const int n3 = shape->subbands, rows = 2 * shape->beams;
    memset(weights, 0, (size_t)n3 * sizeof *weights);
    for (int f = 0; f < shape->taps; f++) {
        const fl_cd step = fl_phasor((double)layer->taps[f] / n3);
        for (int i = 0; i < rows; i++) {
            if (!layer->coefficients[f][i].present)
                continue;
            fl_cd value = fl_etype2_value(layer->k1[i / shape->beams], layer->coefficients[f][i]);
            for (int t = 0; t < n3; t++, value *= step)
                weights[t][i] += value;
        }
    }
}

void fl_etype2_expand(const fl_etype2 *shape, const fl_etype2_pmi *pmi, fl_cd *precoders) {
    const int elements = shape->n1 * shape->n2, ports = 2 * elements;
    fl_cd beams[FL_ETYPE2_MOST_BEAMS][FL_ETYPE2_MOST_ELEMENTS], weights[FL_ETYPE2_MOST_SUBBANDS][FL_ETYPE2_MOST_ROWS];
    for (int i = 0; i < shape->beams; i++)
        fl_etype2_beam(shape, pmi->q1, pmi->q2, pmi->beams[i], beams[i]);
    for (int layer = 0; layer < shape->rank; layer++) {
        fl_etype2_weights(shape, &pmi->layers[layer], weights);
        for (int t = 0; t < shape->subbands; t++)
            normalise(weights[t], 2 * shape->beams, pmi->layers[layer].strongest);
        for (int t = 0; t < shape->subbands; t++)
            for (int port = 0; port < ports; port++) {
                fl_cd sum = 0;
                for (int i = 0; i < shape->beams; i++)
                    sum += beams[i][port % elements] * weights[t][port / elements * shape->beams + i];
                precoders[(t * ports + port) * shape->rank + layer] = sum / sqrt(elements);
            }
    }
}
