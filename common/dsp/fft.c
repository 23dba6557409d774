#include "common/dsp/fft.h"

#include <fftw3.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;

static void destroy_plan(void *plan) {
    pthread_mutex_lock(&planner);
    fftwf_destroy_plan(plan);
    pthread_mutex_unlock(&planner);
}

/* FFTW aborts the process if it gets no memory, so we first see whether more than a plan takes can be had. */
static bool has_room_to_plan(int size) {
    void *volatile trial = malloc((1 << 20) + 8 * (size_t)size * sizeof(fl_cf));
    const bool had = trial != NULL;
    free(trial);
    return had;
}

fl_fft fl_fft_create(fl_arena *arena, int size, fl_fft_direction direction) {
    fl_fft fft = {size, FL_NEW(arena, fl_cf, size), FL_NEW(arena, fl_cf, size), NULL};
    if (!fft.in || !fft.out)
        return fft;
    pthread_mutex_lock(&planner);
    if (has_room_to_plan(size))
        fft.plan = fftwf_plan_dft_1d(size, fft.in, fft.out, direction == FL_FFT_FORWARD ? FFTW_FORWARD : FFTW_BACKWARD,
                                     FFTW_ESTIMATE | FFTW_PRESERVE_INPUT);
    pthread_mutex_unlock(&planner);
    if (fft.plan)
        fl_arena_defer(arena, destroy_plan, fft.plan);
    else
        arena->exhausted = true;
    return fft;
}

void fl_fft_run(const fl_fft *fft) {
    fftwf_execute(fft->plan);
}

/* A plan runs on other arrays only if they are aligned as its own are. */
void fl_fft_run_into(const fl_fft *fft, fl_cf *out) {
    if (fftwf_alignment_of((float *)out) == fftwf_alignment_of((float *)fft->out)) {
        fftwf_execute_dft(fft->plan, fft->in, out);
    } else {
        fl_fft_run(fft);
        memcpy(out, fft->out, (size_t)fft->size * sizeof *out);
    }
}
