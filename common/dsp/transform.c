#include "common/dsp/transform.h"

fl_transform fl_transform_create(fl_arena *arena, int size) {
    if (size < 4 * FL_PAD || size & (size - 1))
        return (fl_transform){0};
    fl_transform t = {.size = size, .work = {fl_split_create(arena, size), fl_split_create(arena, size)}};
    for (int pass = 0; pass < 2; pass++)
        for (int k = 1; k <= 3; k++) {
            const fl_split row = t.twiddles[pass][k - 1] = fl_split_create(arena, size / 4);
            if (!row.re)
                return t;
            for (int i = 0; i < size / 4; i++) {
                const fl_cd twiddle = fl_phasor(-(double)k * (pass ? i - i % 4 : i) / size);
                row.re[i] = (float)creal(twiddle);
                row.im[i] = (float)cimag(twiddle);
            }
        }
    return t;
}
