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

static void find_gains(const fl_demapper *d, fl_variance_terms terms, fl_disturbance disturbance) {
    for (int at = 0; at < d->payload->symbols.rows * d->payload->symbols.stride; at++) {
        const float variance = fl_variance(terms, at, disturbance);
        d->gains[at] = variance > 0 ? 1 / variance : 0;
    }
}

const float *fl_demapper_finish(const fl_demapper *demapper, fl_matrices estimates, const fl_variances *variances,
                                fl_disturbance disturbance, const float *periods) {
    const fl_demapper *d = demapper;
    const int rows = estimates.rows, stride = estimates.stride;
    const float *latest = NULL; /* the terms that the gains come from */
    for (int column = d->payload->spare; column < estimates.columns - d->payload->spare; column++) {
        float *llr = fl_llr_planes(d->llr, rows, stride, 0, column);
        if (!d->searched) {
            const fl_variance_terms terms = fl_variances_at(variances, column);
            if (terms.leak != latest)
                find_gains(d, terms, disturbance);
            latest = terms.leak;
            fl_dsp()->demap(fl_columns(estimates, column, 1), d->gains, d->payload->bits, periods, llr);
        } else if (d->llr != d->all) {
            memcpy(llr, fl_llr_planes(d->all, d->rows, stride, d->own_row, column),
                   (size_t)(rows * FL_MOST_LABEL_BITS * stride) * sizeof(float));
        }
    }
    return d->llr;
}
