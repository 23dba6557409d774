#include "rx/detection/demapper.h"

fl_demapper *fl_demapper_create(fl_arena *arena, const fl_payload *payload, int rows, int own_row, fl_error *error) {
    fl_demapper *d = fl_arena_object(arena, sizeof *d, error);
    if (!d)
        return NULL;
    const fl_matrices m = payload->symbols;
    const size_t row = (size_t)m.columns * (size_t)m.stride;
    *d = (fl_demapper){.payload = payload,
                       .rows = rows,
                       .own_row = own_row,
                       .gains = FL_NEW(arena, float, m.rows *m.stride),
                       .all = FL_NEW(arena, float, (size_t)rows *row *FL_MOST_LABEL_BITS)};
    d->llr = rows == m.rows ? d->all : FL_NEW(arena, float, (size_t)m.rows *row *FL_MOST_LABEL_BITS);
    return fl_arena_ok(arena, error) ? d : NULL;
}

void fl_demapper_search(fl_demapper *demapper, const fl_detector *detector, void *state, fl_matrices received,
                        int first) {
    fl_demapper *d = demapper;
    d->searched =
        detector->search &&
        detector->search(state, received, fl_llr_planes(d->all, d->rows, d->payload->symbols.stride, 0, first));
}

/* A variance of 0 gives a gain of 0. It is written without a branch, so that the compiler uses vectors. */
static void find_gains(fl_variance_terms terms, fl_disturbance disturbance, int count, float *restrict gains) {
    for (int at = 0; at < count; at++) {
        const float variance = fl_variance(terms, at, disturbance), known = (float)(int)(variance > 0);
        gains[at] = known / (variance + (1 - known));
    }
}

/* Columns that share their variances are demapped together. */
static void demap_columns(const fl_demapper *d, fl_matrices estimates, const fl_variances *variances,
                          fl_disturbance disturbance, const float *periods) {
    const int end = estimates.columns - d->payload->spare;
    for (int first = d->payload->spare, next = first; first < end; first = next) {
        const fl_variance_terms terms = fl_variances_at(variances, first);
        while (next < end && fl_variances_at(variances, next).leak == terms.leak)
            next++;
        find_gains(terms, disturbance, estimates.rows * estimates.stride, d->gains);
        fl_dsp()->demap(fl_columns(estimates, first, next - first), d->gains, d->payload->bits, periods,
                        fl_llr_planes(d->llr, estimates.rows, estimates.stride, 0, first));
    }
}

const float *fl_demapper_finish(const fl_demapper *demapper, fl_matrices estimates, const fl_variances *variances,
                                fl_disturbance disturbance, const float *periods) {
    const fl_demapper *d = demapper;
    const int rows = estimates.rows, stride = estimates.stride;
    if (!d->searched)
        demap_columns(d, estimates, variances, disturbance, periods);
    else if (d->llr != d->all)
        for (int column = d->payload->spare; column < estimates.columns - d->payload->spare; column++)
            memcpy(fl_llr_planes(d->llr, rows, stride, 0, column),
                   fl_llr_planes(d->all, d->rows, stride, d->own_row, column),
                   (size_t)(rows * FL_MOST_LABEL_BITS * stride) * sizeof(float));
    return d->llr;
}
