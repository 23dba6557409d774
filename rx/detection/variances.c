#include "rx/detection/variances.h"

enum { TERMS = 3 };

struct fl_variances {
    fl_matrices shape;
    int size;      /* floats in one term of one column */
    int *holders;  /* for each column, the one whose planes hold its terms */
    float *planes; /* [column][term][row][lane] */
};

fl_variances *fl_variances_create(fl_arena *arena, const fl_payload *payload, fl_error *error) {
    fl_variances *v = fl_arena_object(arena, sizeof *v, error);
    if (!v)
        return NULL;
    const fl_matrices m = payload->symbols;
    *v = (fl_variances){m, m.rows * m.stride, FL_NEW(arena, int, m.columns),
                        FL_NEW(arena, float, fl_floats(m) / 2 * TERMS)};
    return fl_arena_ok(arena, error) ? v : NULL;
}

static float *planes_of(const fl_variances *v, int column) {
    return &v->planes[(ptrdiff_t)v->holders[column] * TERMS * v->size];
}

fl_variance_terms fl_variances_at(const fl_variances *variances, int column) {
    float *planes = planes_of(variances, column);
    return (fl_variance_terms){planes, planes + variances->size, planes + 2 * variances->size};
}

fl_variance_terms fl_variances_begin(fl_variances *variances, int first, int count, int step) {
    for (int i = 0; i < count; i++)
        variances->holders[first + i * step] = first;
    memset(planes_of(variances, first), 0, (size_t)(TERMS * variances->size) * sizeof(float));
    return fl_variances_at(variances, first);
}

/* Adds to each estimate's plane the power in its rows of `m`, which has a row for each row of the weights. If `apart`,
 * a stream's own column is left out. */
static void add_rows(const fl_variances *v, const fl_error_paths *p, int symbol, fl_matrices m, bool apart,
                     float *planes) {
    for (int row = 0; row < v->shape.rows; row++) {
        const int first = ((p->first_row + row) * p->symbols + symbol) * p->parts;
        for (int column = 0; column < m.columns; column++)
            if (!apart || column != first)
                for (int part = 0; part < p->parts; part++)
                    fl_dsp()->add_power(fl_planes(m, first + part, column), m.stride, &planes[row * m.stride]);
    }
}

void fl_variances_trace(fl_variances *variances, const fl_error_paths *paths, int first, int count) {
    const fl_error_paths *p = paths;
    const fl_matrices seen = fl_columns(p->product, 0, p->seen.columns),
                      others = fl_columns(p->product, p->seen.columns, p->others.columns);
    fl_dsp()->multiply(p->weights, p->seen, seen);
    if (others.columns)
        fl_dsp()->multiply(p->weights, p->others, others);
    for (int symbol = 0; symbol < p->symbols; symbol++) {
        const fl_variance_terms terms = fl_variances_begin(variances, first + symbol, count / p->symbols, p->symbols);
        const fl_matrices both = fl_columns(p->product, 0, seen.columns + others.columns);
        add_rows(variances, p, symbol, p->weights, false, terms.noise_gain);
        add_rows(variances, p, symbol, both, false, terms.signal_gain);
        add_rows(variances, p, symbol, p->joint ? others : both, !p->joint, terms.leak);
    }
}

static void set_to_mean(fl_matrices shape, float *planes) {
    double sum = 0;
    for (int row = 0; row < shape.rows; row++)
        for (int k = 0; k < shape.count; k++)
            sum += (double)planes[row * shape.stride + k];
    for (int i = 0; i < shape.rows * shape.stride; i++)
        planes[i] = (float)(sum / (shape.rows * shape.count));
}

void fl_variances_pool(fl_variances *variances) {
    for (int column = 0; column < variances->shape.columns; column++)
        if (variances->holders[column] == column)
            for (int term = 0; term < TERMS; term++)
                set_to_mean(variances->shape, planes_of(variances, column) + term * variances->size);
}
