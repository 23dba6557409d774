#include "common/precoding/selector.h"

#include <cblas.h>
#include <string.h>

#include "common/precoding/scorer.h"

/* Codewords scored at once, on FL_PAD subcarriers, so that their matrices stay in the first-level cache. */
enum { CHUNK = 32 };

struct fl_selector {
    fl_groups groups;
    int size;
    float *forms;    /* NULL for a large array, which has the next four */
    fl_cf *columns;  /* [codeword][stream][tx] */
    fl_cf *gathered; /* [tx][rx][FL_PAD lanes] of the channel */
    fl_cf *products; /* [codeword of a chunk][stream][rx][lane] */
    fl_matrices channel;
    fl_matrices centres;
    fl_hermitians gram;
    fl_scorer scorer;
    float *costs;  /* FL_PAD for each codeword */
    float *totals; /* of the group being summed, one for each codeword */
    int32_t *indices;
};

/* The weights that take the planes of R to plane (i, j) of F^H R F / streams. */
static void fill_form(const fl_codebook *book, const fl_cd *f, int i, int j, float *weights) {
    const int tx = book->tx, streams = book->streams, row = FL_MAX(i, j), column = FL_MIN(i, j);
    for (int a = 0; a < tx; a++)
        for (int b = 0; b < tx; b++) {
            fl_cd direct = conj(f[a * streams + row]) * f[b * streams + column];
            fl_cd mirrored = conj(f[b * streams + row]) * f[a * streams + column];
            fl_cd weight = a == b ? direct : a > b ? direct + mirrored : CMPLX(0, 1) * (mirrored - direct);
            weights[a * tx + b] = (float)((i >= j ? creal(weight) : cimag(weight)) / streams);
        }
}

static void create_forms(fl_selector *s, fl_arena *arena, const fl_codebook *book) {
    const int inputs = book->tx * book->tx, outputs = book->streams * book->streams, stride = fl_stride(s->groups.used);
    s->gram = (fl_hermitians){book->tx, stride, FL_NEW(arena, float, inputs *stride)};
    s->forms = FL_NEW(arena, float, book->size *outputs *inputs);
    if (!s->forms)
        return;
    for (int c = 0; c < book->size; c++)
        for (int o = 0; o < outputs; o++)
            fill_form(book, fl_codeword(book, c), o / book->streams, o % book->streams,
                      &s->forms[(c * outputs + o) * inputs]);
}

/* The forms grow with the square of the antennas. So for a large array H F is multiplied out, by BLAS. */
static void create_columns(fl_selector *s, fl_arena *arena, const fl_codebook *book) {
    const int tx = book->tx, streams = book->streams, width = s->centres.rows * FL_PAD;
    s->gathered = FL_NEW(arena, fl_cf, tx * width);
    s->products = FL_NEW(arena, fl_cf, CHUNK * streams * width);
    s->columns = FL_NEW(arena, fl_cf, book->size * streams * tx);
    if (!s->columns)
        return;
    for (int column = 0; column < book->size * streams; column++)
        for (int t = 0; t < tx; t++)
            s->columns[column * tx + t] =
                (fl_cf)(fl_codeword(book, column / streams)[t * streams + column % streams] / sqrt(streams));
}

fl_selector *fl_selector_create(fl_arena *arena, const fl_scenario *scenario, const fl_codebook *book, fl_groups groups,
                                fl_error *error) {
    fl_selector *s = fl_arena_object(arena, sizeof *s, error);
    if (!s)
        return NULL;
    const int stride = fl_stride(groups.used);
    *s = (fl_selector){
        .groups = groups,
        .size = book->size,
        .centres = fl_matrices_create(arena, scenario->link.rx_antennas, book->tx, groups.count),
        .scorer = fl_scorer_create(arena, scenario, book->streams, CHUNK * FL_PAD),
        .costs = FL_NEW(arena, float, book->size *FL_PAD),
        .totals = FL_NEW(arena, float, book->size),
        .indices = FL_NEW(arena, int32_t, stride),
    };
    (book->tx > FL_MAX_SMALL_ARRAY ? create_columns : create_forms)(s, arena, book);
    return fl_arena_ok(arena, error) ? s : NULL;
}

/* These two give the scorer the Gram matrices of `count` codewords from `first` on. */
static void grams_by_forms(fl_selector *s, int first_lane, int first, int count) {
    const fl_hermitians lanes = {s->gram.order, s->gram.stride, s->gram.data + first_lane};
    const int form_size = lanes.order * lanes.order * s->scorer.candidates.gram.order * s->scorer.candidates.gram.order;
    fl_dsp()->apply_forms(lanes, &s->forms[first * form_size], count, s->scorer.candidates.gram);
}

static void grams_by_products(fl_selector *s, int first_lane, int first, int count) {
    const fl_matrices h = s->channel, e = s->scorer.effective;
    const int width = h.rows * FL_PAD;
    const fl_cf one = 1, zero = 0;
    if (first == 0)
        for (int pair = 0; pair < h.rows * h.columns; pair++)
            fl_dsp()->join(fl_split_at(fl_planes(h, pair % h.rows, pair / h.rows), first_lane), FL_PAD, 1,
                           &s->gathered[pair * FL_PAD]);
    cblas_cgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, count * e.columns, width, h.columns, &one,
                &s->columns[first * e.columns * h.columns], h.columns, s->gathered, width, &zero, s->products, width);
    const fl_cf *run = s->products;
    for (int c = 0; c < count; c++)
        for (int entry = 0; entry < e.rows * e.columns; entry++, run += FL_PAD)
            fl_dsp()->split(run, FL_PAD, fl_split_at(fl_planes(e, entry % e.rows, entry / e.rows), c * FL_PAD));
    fl_dsp()->gram(e, s->scorer.candidates.gram);
}

/* Scores every codeword on FL_PAD lanes. */
static void score(fl_selector *s, int first_lane) {
    for (int first = 0; first < s->size; first += CHUNK) {
        const int count = FL_MIN(CHUNK, s->size - first);
        s->scorer.candidates.lanes = count * FL_PAD;
        if (s->forms)
            grams_by_forms(s, first_lane, first, count);
        else
            grams_by_products(s, first_lane, first, count);
        s->scorer.criterion(&s->scorer.candidates, &s->costs[first * FL_PAD]);
    }
}

static void pick_each_lane(fl_selector *s) {
    for (int lane = 0; lane < s->groups.count; lane += FL_PAD) {
        float least[FL_PAD];
        for (int i = 0; i < FL_PAD; i++)
            least[i] = INFINITY;
        score(s, lane);
        fl_dsp()->keep_least(s->costs, s->size, 0, least, s->indices + lane);
    }
}

void fl_selector_regroup(fl_selector *selector, fl_groups groups) {
    selector->groups = groups;
    selector->centres.count = groups.count;
}

void fl_selector_look(fl_selector *selector, fl_matrices channel, float noise) {
    fl_scorer_set_noise(&selector->scorer, noise);
    if (!selector->groups.whole && selector->groups.count < selector->groups.used) {
        fl_gather_centres(selector->groups, channel, selector->centres);
        channel = selector->centres;
    }
    selector->channel = channel;
    if (selector->forms)
        fl_dsp()->gram(channel, selector->gram);
}

const float *fl_selector_costs(fl_selector *selector, int group) {
    fl_selector *s = selector;
    const int start = s->groups.whole ? fl_group_start(s->groups, group) : group;
    const int end = s->groups.whole ? fl_group_start(s->groups, group + 1) : group + 1;
    memset(s->totals, 0, (size_t)s->size * sizeof *s->totals);
    for (int k = start; k < end; k++) {
        if (k % FL_PAD == 0)
            score(s, k);
        for (int c = 0; c < s->size; c++)
            s->totals[c] += s->costs[c * FL_PAD + k % FL_PAD];
    }
    return s->totals;
}

int fl_cheapest(const float *costs, int count) {
    int best = 0;
    for (int c = 1; c < count; c++)
        best = costs[c] < costs[best] ? c : best;
    return best;
}

const int32_t *fl_selector_pick(fl_selector *selector, fl_matrices channel, float noise) {
    fl_selector_look(selector, channel, noise);
    if (!selector->groups.whole) {
        pick_each_lane(selector);
        return selector->indices;
    }
    for (int g = 0; g < selector->groups.count; g++)
        selector->indices[g] = fl_cheapest(fl_selector_costs(selector, g), selector->size);
    return selector->indices;
}
