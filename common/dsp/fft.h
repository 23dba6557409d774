/* An FFTW transform with its own buffers. Plans are estimated, not timed, so every run rounds alike. */
#pragma once

#include "common/base/arena.h"
#include "common/base/basics.h"

typedef struct {
    int size;
    fl_cf *in, *out; /* running leaves `in` as it was */
    void *plan;
} fl_fft;

typedef enum { FL_FFT_FORWARD, FL_FFT_INVERSE } fl_fft_direction;

/* Neither direction scales. Safe to call from several threads. Check the arena before use. */
fl_fft fl_fft_create(fl_arena *arena, int size, fl_fft_direction direction);
void fl_fft_run(const fl_fft *fft);

/* The same, with the result in `out`, which is not fft->in. */
void fl_fft_run_into(const fl_fft *fft, fl_cf *out);
