#include "common/precoding/etype2_bits.h"

#include <string.h>

#include "common/coding/bit_fields.h"

enum { K1_BITS = 4, K2_BITS = 3, PHASE_BITS = 4 };
enum { MOST_PLACES = FL_ETYPE2_MOST_LAYERS * FL_ETYPE2_MOST_TAPS * FL_ETYPE2_MOST_ROWS };

/* The standard's indices. The last three are in order of priority. */
typedef struct {
    int count;
    int i11, i12, i15;                      /* the orthogonal set, the beams, and the taps' window */
    int i16[FL_ETYPE2_MOST_LAYERS];         /* the taps */
    int i18[FL_ETYPE2_MOST_LAYERS];         /* the strongest coefficient */
    int i23[FL_ETYPE2_MOST_LAYERS];         /* k1 of the other polarisation */
    int i17[MOST_PLACES];                   /* the bitmap */
    int i24[MOST_PLACES], i25[MOST_PLACES]; /* k2 and the phase of each coefficient but the strongest ones */
} indices;

typedef struct {
    int layer, tap, row;
} place;

/* Writes if it has `out`, reads if it has `in`, and otherwise only counts. */
typedef struct {
    uint8_t *out;
    const uint8_t *in;
    size_t position;
} cursor;

static int binomial(int n, int k) {
    int64_t value = n >= k;
    for (int i = 1; i <= k; i++)
        value = value * (n - k + i) / i;
    return (int)value;
}

/* The combinatorial number of k rising items out of n: the sum over i of C(n - 1 - items[i], k - i). */
static int number_of(const int *items, int n, int k) {
    int number = 0;
    for (int i = 0; i < k; i++)
        number += binomial(n - 1 - items[i], k - i);
    return number;
}

static bool items_of(int number, int n, int k, int *items) {
    if (number >= binomial(n, k))
        return false;
    for (int i = 0, x = n - 1; i < k; i++, x--) {
        while (binomial(x, k - i) > number)
            x--;
        number -= binomial(x, k - i);
        items[i] = n - 1 - x;
    }
    return true;
}

static bool has_window(const fl_etype2 *shape) {
    return shape->subbands > FL_ETYPE2_FULL_SEARCH;
}

/* The taps to choose among, tap 0 included. */
static int tap_choices(const fl_etype2 *shape) {
    return has_window(shape) ? 2 * shape->taps : shape->subbands;
}

static void move(cursor *c, int *values, int count, int width) {
    for (int i = 0; i < count; i++)
        if (c->out)
            fl_bits_put(c->out, &c->position, (uint32_t)values[i], width);
        else if (c->in)
            values[i] = (int)fl_bits_take(c->in, &c->position, width);
        else
            c->position += (size_t)width;
}

static void move_indices(cursor *c, const fl_etype2 *shape, indices *x) {
    const int rank = shape->rank, rows = 2 * shape->beams, places = rank * rows * shape->taps;
    const int late_bits = x->count / 2, others = x->count - rank;
    const int late = FL_MIN(others, late_bits), early = others - late;
    /* Group 0. */
    move(c, &x->i11, 1, fl_index_width(FL_ETYPE2_OVERSAMPLING * shape->o2));
    move(c, &x->i12, 1, fl_index_width(binomial(shape->n1 * shape->n2, shape->beams)));
    move(c, x->i18, rank, fl_index_width(rank == 1 ? x->count : rows));
    /* Group 1. */
    move(c, x->i23, rank, K1_BITS);
    move(c, &x->i15, has_window(shape), fl_index_width(2 * shape->taps));
    move(c, x->i16, rank, fl_index_width(binomial(tap_choices(shape) - 1, shape->taps - 1)));
    move(c, x->i24, early, K2_BITS);
    move(c, x->i25, early, PHASE_BITS);
    move(c, x->i17, places - late_bits, 1);
    /* Group 2. */
    move(c, &x->i24[early], late, K2_BITS);
    move(c, &x->i25[early], late, PHASE_BITS);
    move(c, &x->i17[places - late_bits], late_bits, 1);
}

/* In rising order of 2 L rank min(2 n, 2 (N3 - n) - 1) + rank row + layer, for tap n. Returns their number. */
static int list_places(const fl_etype2 *shape, const fl_etype2_pmi *pmi, place *places) {
    int count = 0;
    for (int order = 0; order < shape->subbands; order++) {
        const int tap = order % 2 ? shape->subbands - (order + 1) / 2 : order / 2;
        for (int row = 0; row < 2 * shape->beams; row++)
            for (int layer = 0; layer < shape->rank; layer++)
                for (int f = 0; f < shape->taps; f++)
                    if (pmi->layers[layer].taps[f] == tap)
                        places[count++] = (place){layer, f, row};
    }
    return count;
}

static int layer_count(const fl_etype2 *shape, const fl_etype2_layer *layer) {
    int count = 0;
    for (int f = 0; f < shape->taps; f++)
        for (int row = 0; row < 2 * shape->beams; row++)
            count += layer->coefficients[f][row].present;
    return count;
}

int fl_etype2_count(const fl_etype2 *shape, const fl_etype2_pmi *pmi) {
    int count = 0;
    for (int layer = 0; layer < shape->rank; layer++)
        count += layer_count(shape, &pmi->layers[layer]);
    return count;
}

size_t fl_etype2_bits(const fl_etype2 *shape, int count) {
    indices x;
    cursor c = {0};
    x.count = count;
    move_indices(&c, shape, &x);
    return c.position;
}

/* Within a window, the taps before 0 are numbered after those that follow it. */
static int number_taps(const fl_etype2 *shape, int window, const int *taps) {
    const int choices = tap_choices(shape);
    int items[FL_ETYPE2_MOST_TAPS] = {0};
    for (int f = 1; f < shape->taps; f++)
        items[f - 1] = (taps[f] < window + choices ? taps[f] : taps[f] - shape->subbands + choices) - 1;
    return number_of(items, choices - 1, shape->taps - 1);
}

static bool find_taps(const fl_etype2 *shape, int window, int number, int *taps) {
    const int choices = tap_choices(shape);
    if (!items_of(number, choices - 1, shape->taps - 1, &taps[1]))
        return false;
    for (int f = 1; f < shape->taps; f++)
        taps[f] += taps[f] + 1 < window + choices ? 1 : 1 + shape->subbands - choices;
    return true;
}

/* At rank 1, i18 counts only the rows that have a coefficient at tap 0. */
static bool counts_in_i18(const fl_etype2 *shape, const fl_etype2_layer *layer, int row) {
    return shape->rank > 1 || layer->coefficients[0][row].present;
}

static bool is_strongest(const fl_etype2_pmi *pmi, place at) {
    return at.tap == 0 && at.row == pmi->layers[at.layer].strongest;
}

void fl_etype2_pack(const fl_etype2 *shape, const fl_etype2_pmi *pmi, uint8_t *bytes, size_t position) {
    indices x = {.count = fl_etype2_count(shape, pmi),
                 .i11 = pmi->q1 * shape->o2 + pmi->q2,
                 .i12 = number_of(pmi->beams, shape->n1 * shape->n2, shape->beams),
                 .i15 = pmi->window ? pmi->window + 2 * shape->taps : 0};
    for (int l = 0; l < shape->rank; l++) {
        const fl_etype2_layer *layer = &pmi->layers[l];
        x.i16[l] = number_taps(shape, pmi->window, layer->taps);
        x.i23[l] = layer->k1[layer->strongest < shape->beams];
        for (int row = 0; row < layer->strongest; row++)
            x.i18[l] += counts_in_i18(shape, layer, row);
    }
    place places[MOST_PLACES];
    for (int i = 0, n = 0, count = list_places(shape, pmi, places); i < count; i++) {
        const fl_etype2_coefficient c = pmi->layers[places[i].layer].coefficients[places[i].tap][places[i].row];
        x.i17[i] = c.present;
        if (c.present && !is_strongest(pmi, places[i])) {
            x.i24[n] = c.k2;
            x.i25[n++] = c.phase;
        }
    }
    move_indices(&(cursor){.out = bytes, .position = position}, shape, &x);
}

/* The layer's bitmap has been read. A k1 of 0 is reserved. */
static bool find_strongest(const fl_etype2 *shape, int i18, int i23, fl_etype2_layer *layer) {
    int row = 0;
    while (row < 2 * shape->beams && !(counts_in_i18(shape, layer, row) && i18-- == 0))
        row++;
    if (row == 2 * shape->beams || !layer->coefficients[0][row].present || i23 == 0)
        return false;
    layer->strongest = row;
    layer->coefficients[0][row].k2 = FL_ETYPE2_TOP_K2;
    layer->k1[row / shape->beams] = FL_ETYPE2_TOP_K1;
    layer->k1[1 - row / shape->beams] = i23;
    return layer_count(shape, layer) <= shape->layer_limit;
}

static bool place_coefficients(const fl_etype2 *shape, const indices *x, fl_etype2_pmi *pmi) {
    place places[MOST_PLACES];
    const int count = list_places(shape, pmi, places);
    for (int i = 0; i < count; i++)
        pmi->layers[places[i].layer].coefficients[places[i].tap][places[i].row].present = x->i17[i];
    for (int l = 0; l < shape->rank; l++)
        if (!find_strongest(shape, x->i18[l], x->i23[l], &pmi->layers[l]))
            return false;
    for (int i = 0, n = 0; i < count; i++)
        if (x->i17[i] && !is_strongest(pmi, places[i])) {
            pmi->layers[places[i].layer].coefficients[places[i].tap][places[i].row] =
                (fl_etype2_coefficient){true, (uint8_t)x->i24[n], (uint8_t)x->i25[n]};
            n++;
        }
    return fl_etype2_count(shape, pmi) == x->count;
}

bool fl_etype2_unpack(const fl_etype2 *shape, int count, const uint8_t *bytes, size_t position, fl_etype2_pmi *pmi) {
    if (count < shape->rank || count > shape->limit)
        return false;
    indices x = {.count = count};
    move_indices(&(cursor){.in = bytes, .position = position}, shape, &x);
    memset(pmi, 0, sizeof *pmi);
    pmi->q1 = x.i11 / shape->o2;
    pmi->q2 = x.i11 % shape->o2;
    pmi->window = x.i15 ? x.i15 - 2 * shape->taps : 0;
    if (x.i15 >= 2 * shape->taps || !items_of(x.i12, shape->n1 * shape->n2, shape->beams, pmi->beams))
        return false;
    for (int l = 0; l < shape->rank; l++)
        if (!find_taps(shape, pmi->window, x.i16[l], pmi->layers[l].taps))
            return false;
    return place_coefficients(shape, &x, pmi);
}
