#include "common/precoding/etype2_search.h"

#include <cblas.h>
#include <string.h>

enum { STARTS = 3, ROUNDS = 4 };
enum {
    LAYERS = FL_ETYPE2_MOST_LAYERS,
    ROWS = FL_ETYPE2_MOST_ROWS,
    TAPS = FL_ETYPE2_MOST_TAPS,
    SUBBANDS = FL_ETYPE2_MOST_SUBBANDS
};

/* Half of the least p2. A coefficient below this share of its polarisation's p1 is nearer to 0 than to any level. */
#define NEGLIGIBLE 0.0442

/* Several sets of beams may hold about the same energy. This favours the one that has it in the fewest beams, since
 * that takes fewer coefficients. */
#define CONCENTRATION 0.1

/* A layer is parallel to others if the sine of its angle to their span is below this. */
#define PARALLEL 1e-3

typedef struct {
    fl_cd targets[SUBBANDS][ROWS];  /* the vectors in the chosen beams */
    fl_cd spectrum[SUBBANDS][ROWS]; /* their DFT, shifted and scaled to make the strongest entry a 1 at tap 0 */
    double lengths[SUBBANDS];       /* by which each target is scaled for that DFT; their mean square is 1 */
    double unit;                    /* the power that this entry had */
    double tap_powers[SUBBANDS];    /* on the scale of the targets */
} layer_search;

struct fl_etype2_search {
    fl_etype2 shape;
    int sets;              /* of orthogonal beams */
    fl_cf *beams;          /* [set][beam][element] */
    fl_cf *projections;    /* [subband][layer][polarisation][set][beam] */
    fl_cd roots[SUBBANDS]; /* exp(-j 2 pi n / N3) */
    layer_search layers[LAYERS];
};

fl_etype2_search *fl_etype2_search_create(fl_arena *arena, const fl_etype2 *shape, fl_error *error) {
    const int elements = shape->n1 * shape->n2, sets = FL_ETYPE2_OVERSAMPLING * shape->o2;
    fl_etype2_search *s = fl_arena_object(arena, sizeof *s, error);
    if (!s)
        return NULL;
    s->shape = *shape;
    s->sets = sets;
    s->beams = FL_NEW(arena, fl_cf, sets * elements * elements);
    s->projections = FL_NEW(arena, fl_cf, shape->subbands * shape->rank * 2 * sets * elements);
    if (!fl_arena_ok(arena, error))
        return NULL;
    for (int beam = 0; beam < sets * elements; beam++) {
        fl_cd entries[FL_ETYPE2_MOST_ELEMENTS];
        fl_etype2_beam(shape, beam / elements / shape->o2, beam / elements % shape->o2, beam % elements, entries);
        for (int e = 0; e < elements; e++)
            s->beams[beam * elements + e] = (fl_cf)(entries[e] / sqrt(elements));
    }
    for (int n = 0; n < shape->subbands; n++)
        s->roots[n] = fl_phasor(-(double)n / shape->subbands);
    return s;
}

/* Writes the places of the `count` largest of `values`, rising, and returns their sum. A tie goes to the first. */
static double pick_largest(const double *values, int length, int count, int *places) {
    double sum = 0;
    for (int i = 0, picked = 0; i < length && picked < count; i++) {
        int ahead = 0;
        for (int j = 0; j < length; j++)
            ahead += values[j] > values[i] || (values[j] == values[i] && j < i);
        if (ahead < count) {
            places[picked++] = i;
            sum += values[i];
        }
    }
    return sum;
}

static void choose_beams(fl_etype2_search *s, const fl_cf *vectors, fl_etype2_pmi *pmi) {
    const fl_etype2 *shape = &s->shape;
    const int elements = shape->n1 * shape->n2, all = s->sets * elements, halves = 2 * shape->subbands * shape->rank;
    const fl_cf one = 1, zero = 0;
    cblas_cgemm(CblasColMajor, CblasConjTrans, CblasNoTrans, all, halves, elements, &one, s->beams, elements, vectors,
                elements, &zero, s->projections, all);
    double most = -1;
    for (int set = 0; set < s->sets; set++) {
        double powers[FL_ETYPE2_MOST_ELEMENTS] = {0};
        int beams[FL_ETYPE2_MOST_BEAMS] = {0};
        for (int half = 0; half < halves; half++)
            for (int beam = 0; beam < elements; beam++)
                powers[beam] += fl_power(s->projections[half * all + set * elements + beam]);
        const double held =
            pick_largest(powers, elements, shape->beams, beams) + CONCENTRATION * cblas_dnrm2(elements, powers, 1);
        if (held > most) {
            most = held;
            pmi->q1 = set / shape->o2;
            pmi->q2 = set % shape->o2;
            memcpy(pmi->beams, beams, sizeof beams);
        }
    }
    const fl_cf *chosen = &s->projections[(pmi->q1 * shape->o2 + pmi->q2) * elements];
    for (int half = 0; half < halves; half++)
        for (int i = 0; i < shape->beams; i++)
            s->layers[half / 2 % shape->rank].targets[half / 2 / shape->rank][half % 2 * shape->beams + i] =
                chosen[half * all + pmi->beams[i]];
}

/* Multiplies a subband's target by the phase that would make `reference` real and positive. */
static void remove_phase(fl_cd *target, int rows, fl_cd reference) {
    const double size = sqrt(fl_power(reference));
    if (size < 1e-12)
        return;
    for (int row = 0; row < rows; row++)
        target[row] *= conj(reference) / size;
}

static void sum_row_powers(const fl_etype2 *shape, const layer_search *layer, double powers[ROWS]) {
    memset(powers, 0, ROWS * sizeof *powers);
    for (int t = 0; t < shape->subbands; t++)
        for (int row = 0; row < 2 * shape->beams; row++)
            powers[row] += fl_power(layer->targets[t][row]);
}

/* `start` counts from the strongest row. */
static void start_phases(const fl_etype2 *shape, layer_search *layer, int start) {
    const int rows = 2 * shape->beams;
    double powers[ROWS];
    int anchor = 0;
    sum_row_powers(shape, layer, powers);
    for (int i = 0; i <= start; i++) {
        pick_largest(powers, rows, 1, &anchor);
        powers[anchor] = -1;
    }
    for (int t = 0; t < shape->subbands; t++) {
        remove_phase(layer->targets[t], rows, layer->targets[t][anchor]);
        layer->lengths[t] = 1;
    }
}

/* Fills the spectrum and the taps' powers, and returns the strongest row. */
static int transform(const fl_etype2_search *s, layer_search *layer) {
    const int n3 = s->shape.subbands, rows = 2 * s->shape.beams;
    fl_cd spectrum[SUBBANDS][ROWS];
    int top_tap = 0, top_row = 0;
    memset(spectrum, 0, sizeof spectrum);
    for (int tap = 0; tap < n3; tap++) {
        for (int t = 0; t < n3; t++) {
            const fl_cd factor = layer->lengths[t] * s->roots[tap * t % n3];
            for (int row = 0; row < rows; row++)
                spectrum[tap][row] += factor * layer->targets[t][row];
        }
        for (int row = 0; row < rows; row++)
            if (fl_power(spectrum[tap][row]) > fl_power(spectrum[top_tap][top_row])) {
                top_tap = tap;
                top_row = row;
            }
    }
    layer->unit = fl_power(spectrum[top_tap][top_row]);
    const fl_cd scale = layer->unit > 0 ? conj(spectrum[top_tap][top_row]) / layer->unit : 0;
    for (int tap = 0; tap < n3; tap++) {
        layer->tap_powers[tap] = 0;
        for (int row = 0; row < rows; row++) {
            layer->spectrum[tap][row] = scale * spectrum[(tap + top_tap) % n3][row];
            layer->tap_powers[tap] += layer->unit * fl_power(layer->spectrum[tap][row]);
        }
    }
    return top_row;
}

/* Tap 0 and the strongest others among the `width` from `window` on. Returns the power of those others. */
static double pick_taps(const fl_etype2 *shape, const layer_search *layer, int window, int width, int *taps) {
    const int n3 = shape->subbands;
    double powers[SUBBANDS];
    for (int tap = 0; tap < n3; tap++)
        powers[tap] = tap > 0 && (tap - window) % n3 < width ? layer->tap_powers[tap] : -1;
    taps[0] = 0;
    return pick_largest(powers, n3, shape->taps - 1, &taps[1]);
}

static void choose_taps(const fl_etype2_search *s, fl_etype2_pmi *pmi) {
    const fl_etype2 *shape = &s->shape;
    const bool windowed = shape->subbands > FL_ETYPE2_FULL_SEARCH;
    const int width = windowed ? 2 * shape->taps : shape->subbands, earliest = windowed ? 1 - width : 0;
    double most = -1;
    for (int window = 0; window >= earliest; window--) {
        int taps[LAYERS][TAPS] = {{0}};
        double held = 0;
        for (int l = 0; l < shape->rank; l++)
            held += pick_taps(shape, &s->layers[l], window, width, taps[l]);
        if (!(held > most))
            continue;
        most = held;
        pmi->window = window;
        for (int l = 0; l < shape->rank; l++)
            memcpy(pmi->layers[l].taps, taps[l], sizeof taps[l]);
    }
}

/* The strongest coefficient that a layer lacks, or NULL. Sets `*power` to its power on the scale of the targets. */
static fl_etype2_coefficient *strongest_left(const fl_etype2 *shape, const layer_search *search, fl_etype2_layer *layer,
                                             double *power) {
    fl_etype2_coefficient *best = NULL;
    double most = NEGLIGIBLE * NEGLIGIBLE;
    for (int f = 0; f < shape->taps; f++)
        for (int row = 0; row < 2 * shape->beams; row++) {
            const double own = fl_power(search->spectrum[layer->taps[f]][row]);
            if (own > most && !layer->coefficients[f][row].present) {
                most = own;
                best = &layer->coefficients[f][row];
            }
        }
    *power = best ? most * search->unit : 0;
    return best;
}

/* Marks them as present, strongest first over all layers, until a limit is reached or the rest are negligible. */
static void choose_coefficients(const fl_etype2_search *s, fl_etype2_pmi *pmi) {
    const fl_etype2 *shape = &s->shape;
    fl_etype2_coefficient *next[LAYERS] = {NULL};
    double powers[LAYERS] = {0};
    int counts[LAYERS] = {0};
    for (int l = 0; l < shape->rank; l++) {
        fl_etype2_layer *layer = &pmi->layers[l];
        memset(layer->coefficients, 0, sizeof layer->coefficients);
        layer->coefficients[0][layer->strongest].present = true;
        if (++counts[l] < shape->layer_limit)
            next[l] = strongest_left(shape, &s->layers[l], layer, &powers[l]);
    }
    for (int count = shape->rank, l = 0; count < shape->limit; count++) {
        pick_largest(powers, shape->rank, 1, &l);
        if (!next[l])
            return;
        next[l]->present = true;
        powers[l] = 0;
        next[l] =
            ++counts[l] < shape->layer_limit ? strongest_left(shape, &s->layers[l], &pmi->layers[l], &powers[l]) : NULL;
    }
}

/* Rounds one polarisation's coefficients under the reference amplitude k1, and returns the squared error. */
static double round_polarisation(const fl_etype2 *shape, const layer_search *search, int side, int k1,
                                 fl_etype2_layer *layer) {
    double error = 0;
    layer->k1[side] = k1;
    for (int f = 0; f < shape->taps; f++)
        for (int row = side * shape->beams; row < (side + 1) * shape->beams; row++) {
            fl_etype2_coefficient *c = &layer->coefficients[f][row];
            if (!c->present)
                continue;
            const fl_cd value = search->spectrum[layer->taps[f]][row];
            const double level = log2(fl_power(value) + 1e-30) - (k1 - FL_ETYPE2_TOP_K1) / 2.0 + FL_ETYPE2_TOP_K2;
            c->k2 = (uint8_t)lround(FL_CLAMP(level, 0, FL_ETYPE2_TOP_K2));
            c->phase = (uint8_t)(lround(carg(value) / FL_TAU * FL_ETYPE2_PHASES) & (FL_ETYPE2_PHASES - 1));
            error += fl_power(value - fl_etype2_value(k1, *c));
        }
    return error;
}

/* The weaker polarisation's k1 lies just above or just below its largest coefficient. */
static void round_layer(const fl_etype2 *shape, const layer_search *search, fl_etype2_layer *layer) {
    const int weak = layer->strongest < shape->beams;
    double largest = 1e-30;
    for (int f = 0; f < shape->taps; f++)
        for (int row = weak * shape->beams; row < (weak + 1) * shape->beams; row++)
            if (layer->coefficients[f][row].present)
                largest = fmax(largest, fl_power(search->spectrum[layer->taps[f]][row]));
    const int below = (int)FL_CLAMP(floor(2 * log2(largest)) + FL_ETYPE2_TOP_K1, 1, FL_ETYPE2_TOP_K1 - 1);
    const double error = round_polarisation(shape, search, weak, below, layer);
    if (round_polarisation(shape, search, weak, below + 1, layer) > error)
        round_polarisation(shape, search, weak, below, layer);
    round_polarisation(shape, search, !weak, FL_ETYPE2_TOP_K1, layer);
    layer->coefficients[0][layer->strongest] = (fl_etype2_coefficient){true, FL_ETYPE2_TOP_K2, 0};
}

/* Returns the sum of the layer's squared cosines, and gives each target the phase and length of its x_t. */
static double compare(const fl_etype2 *shape, layer_search *search, const fl_etype2_layer *layer) {
    fl_cd weights[SUBBANDS][ROWS];
    double sum = 0, powers[SUBBANDS], mean_power = 0;
    fl_etype2_weights(shape, layer, weights);
    for (int t = 0; t < shape->subbands; t++) {
        fl_cd overlap = 0;
        powers[t] = 1e-18;
        for (int row = 0; row < 2 * shape->beams; row++) {
            overlap += conj(weights[t][row]) * search->targets[t][row];
            powers[t] += fl_power(weights[t][row]);
        }
        remove_phase(search->targets[t], 2 * shape->beams, overlap);
        sum += fl_power(overlap) / powers[t];
        mean_power += powers[t] / shape->subbands;
    }
    for (int t = 0; t < shape->subbands; t++)
        search->lengths[t] = sqrt(powers[t] / mean_power);
    return sum;
}

static double refine(fl_etype2_search *s, fl_etype2_pmi *pmi) {
    double sum = 0;
    for (int l = 0; l < s->shape.rank; l++)
        pmi->layers[l].strongest = transform(s, &s->layers[l]);
    choose_taps(s, pmi);
    choose_coefficients(s, pmi);
    for (int l = 0; l < s->shape.rank; l++) {
        round_layer(&s->shape, &s->layers[l], &pmi->layers[l]);
        sum += compare(&s->shape, &s->layers[l], &pmi->layers[l]);
    }
    return sum;
}

/* Whether layer l lies outside the span of those before it in every subband, by Gram-Schmidt on their weights. */
static bool stands_apart(const fl_etype2 *shape, const fl_etype2_pmi *pmi, int l) {
    const int rows = 2 * shape->beams;
    fl_cd weights[LAYERS][SUBBANDS][ROWS];
    for (int i = 0; i <= l; i++)
        fl_etype2_weights(shape, &pmi->layers[i], weights[i]);
    for (int t = 0; t < shape->subbands; t++)
        for (int i = 0; i <= l; i++) {
            const double whole = cblas_dznrm2(rows, weights[i][t], 1);
            for (int before = 0; before < i; before++) {
                fl_cd overlap = 0;
                cblas_zdotc_sub(rows, weights[before][t], 1, weights[i][t], 1, &overlap);
                overlap = -overlap;
                cblas_zaxpy(rows, &overlap, weights[before][t], 1, weights[i][t], 1);
            }
            const double left = cblas_dznrm2(rows, weights[i][t], 1);
            if (i == l && left <= PARALLEL * whole)
                return false;
            cblas_zdscal(rows, left > 0 ? 1 / left : 0, weights[i][t], 1);
        }
    return true;
}

static void part_from_earlier_layers(const fl_etype2_search *s, fl_etype2_pmi *pmi, int l) {
    const int rows = 2 * s->shape.beams;
    fl_etype2_layer *layer = &pmi->layers[l];
    double powers[ROWS];
    sum_row_powers(&s->shape, &s->layers[l], powers);
    for (int tried = 0; tried < rows && !stands_apart(&s->shape, pmi, l); tried++) {
        pick_largest(powers, rows, 1, &layer->strongest);
        powers[layer->strongest] = -1;
        layer->k1[0] = layer->k1[1] = FL_ETYPE2_TOP_K1;
        memset(layer->coefficients, 0, sizeof layer->coefficients);
        layer->coefficients[0][layer->strongest] = (fl_etype2_coefficient){true, FL_ETYPE2_TOP_K2, 0};
    }
}

void fl_etype2_search_run(fl_etype2_search *search, const fl_cf *vectors, fl_etype2_pmi *pmi) {
    fl_etype2_pmi trial = {0};
    double best = -1;
    choose_beams(search, vectors, &trial);
    for (int start = 0; start < STARTS; start++) {
        for (int l = 0; l < search->shape.rank; l++)
            start_phases(&search->shape, &search->layers[l], start);
        for (int round = 0; round < ROUNDS; round++) {
            const double sum = refine(search, &trial);
            if (sum > best) {
                best = sum;
                *pmi = trial;
            }
        }
    }
    for (int l = 1; l < search->shape.rank; l++)
        part_from_earlier_layers(search, pmi, l);
}
