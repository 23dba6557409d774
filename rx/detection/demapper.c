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
                       .gains = FL_NEW(arena, float, (size_t)rows *row),
                       .all = FL_NEW(arena, float, (size_t)rows *row *FL_MOST_LABEL_BITS)};
    d->llr = rows == m.rows ? d->all : FL_NEW(arena, float, (size_t)m.rows *row *FL_MOST_LABEL_BITS);
    return fl_arena_ok(arena, error) ? d : NULL;
}

void fl_demapper_ask(fl_demapper *demapper, const fl_detector *detector, void *state, fl_matrices received, int first,
                     int count) {
    fl_demapper *d = demapper;
    const int stride = d->payload->symbols.stride;
    d->searched = received.data && detector->search &&
                  detector->search(state, received, fl_llr_planes(d->all, d->rows, stride, 0, first));
    if (d->searched)
        return;
    detector->weigh(state, fl_demapper_gains(d, first));
    for (int column = first + 1; column < first + count; column++)
        memcpy(fl_demapper_gains(d, column), fl_demapper_gains(d, first), (size_t)(d->rows * stride) * sizeof(float));
}

void fl_demapper_pool(const fl_demapper *demapper) {
    const fl_matrices m = demapper->payload->symbols;
    for (int column = 0; column < m.columns; column++) {
        float *gains = fl_demapper_gains(demapper, column), variance = 0;
        for (int i = 0; i < m.rows * m.count; i++)
            variance += 1 / gains[i / m.count * m.stride + i % m.count];
        for (int i = 0; i < m.rows * m.stride; i++)
            gains[i] = (float)(m.rows * m.count) / variance;
    }
}

void fl_demapper_finish(const fl_demapper *demapper, fl_matrices estimates, const float *periods) {
    const fl_demapper *d = demapper;
    const int rows = estimates.rows, stride = estimates.stride;
    for (int column = d->payload->spare; column < estimates.columns - d->payload->spare; column++) {
        float *llr = fl_llr_planes(d->llr, rows, stride, 0, column);
        if (!d->searched)
            fl_dsp()->demap(fl_columns(estimates, column, 1), &fl_demapper_gains(d, column)[d->own_row * stride],
                            d->payload->bits, periods, llr);
        else if (d->llr != d->all)
            memcpy(llr, fl_llr_planes(d->all, d->rows, stride, d->own_row, column),
                   (size_t)(rows * FL_MOST_LABEL_BITS * stride) * sizeof(float));
    }
}
