#include "rx/detection/remodulator.h"

#include "common/dsp/kernels.h"
#include "common/ofdm/pairing.h"
#include "common/ofdm/space_time.h"

struct fl_remodulator {
    const fl_space_time *code;
    fl_pairing pairing;
    const fl_modulo *modulo;
    const uint8_t *bits;
    uint8_t *labels;
    fl_matrices folded, decided, coded, scattered; /* the stages, in order */
};

fl_remodulator *fl_remodulator_create(fl_arena *arena, const fl_scenario *scenario, int rows, int streams,
                                      const uint8_t *bits, const fl_modulo *modulo, fl_error *error) {
    fl_remodulator *r = fl_arena_object(arena, sizeof *r, error);
    if (!r)
        return NULL;
    const fl_space_time *code = fl_space_time_at(scenario->link.space_time);
    const fl_pairing pairing = fl_pairing_of(scenario);
    *r = (fl_remodulator){
        .code = code,
        .pairing = pairing,
        .modulo = modulo,
        .bits = bits,
        .labels = FL_NEW(arena, uint8_t, rows * code->symbols * fl_stride(pairing.lanes)),
        .folded = fl_matrices_create(arena, rows, code->symbols, pairing.lanes),
        .decided = fl_matrices_create(arena, rows, code->symbols, pairing.lanes),
        .coded = fl_matrices_create(arena, streams, code->slots, pairing.lanes),
        .scattered = fl_matrices_create(arena, streams, code->slots / pairing.slots, scenario->ofdm.used_subcarriers),
    };
    return fl_arena_ok(arena, error) ? r : NULL;
}

fl_matrices fl_remodulate(fl_remodulator *remodulator, fl_matrices estimates) {
    fl_remodulator *r = remodulator;
    const fl_kernels *dsp = fl_dsp();
    const fl_labels labels = {r->bits, r->labels};
    const bool wraps = r->modulo->feedback.data;
    if (wraps) {
        dsp->blend(1, estimates, 0, estimates, r->folded);
        fl_modulo_decode(r->modulo, r->folded);
    }
    dsp->slice(wraps ? r->folded : estimates, labels);
    dsp->map(labels, r->decided);
    if (wraps) { /* put back the periods that the modulo took off */
        dsp->blend(1, estimates, -1, r->folded, r->folded);
        dsp->blend(1, r->decided, 1, r->folded, r->decided);
    }
    fl_matrices streams = r->decided;
    if (r->code->antennas) {
        streams = r->coded;
        fl_clear(streams);
        for (int user = 0; user < r->decided.rows; user++)
            fl_space_time_add(r->code, r->decided, user, streams, user * r->code->antennas);
    }
    if (!fl_pairs(&r->pairing))
        return streams;
    fl_pairing_scatter(&r->pairing, streams, r->scattered);
    return r->scattered;
}
