#include "common/dsp/kernels.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/text.h"

extern const fl_kernels fl_kernels_plain, fl_kernels_portable, fl_kernels_avx2, fl_kernels_avx512;

static const fl_kernels *levels[4];
static const fl_kernels *_Atomic chosen;
static pthread_once_t once = PTHREAD_ONCE_INIT;

static const char *wanted_level(void) {
    const char *name = getenv("FADELOOP_SIMD");
    return name && *name ? name : NULL;
}

static void choose(void) {
    int count = 0;
    levels[count++] = &fl_kernels_plain;
    levels[count++] = &fl_kernels_portable;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        levels[count++] = &fl_kernels_avx2;
        if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
            __builtin_cpu_supports("avx512bw"))
            levels[count++] = &fl_kernels_avx512;
    }
#endif
    const fl_kernels *choice = levels[count - 1];
    const char *wanted = wanted_level();
    for (int i = 0; wanted && i < count; i++)
        if (strcmp(wanted, levels[i]->name) == 0)
            choice = levels[i];
    chosen = choice;
}

const fl_kernels *fl_dsp(void) {
    if (!chosen)
        pthread_once(&once, choose);
    return chosen;
}

const fl_kernels *fl_dsp_level(int index) {
    pthread_once(&once, choose);
    return index < FL_COUNT(levels) ? levels[index] : NULL;
}

bool fl_dsp_check(fl_error *error) {
    const char *wanted = wanted_level();
    if (!wanted || strcmp(wanted, fl_dsp()->name) == 0)
        return true;
    char names[64] = "";
    for (int i = 0; fl_dsp_level(i); i++)
        fl_append(names, sizeof names, "%s%s", i ? ", " : "", fl_dsp_level(i)->name);
    return fl_reject(error, "FADELOOP_SIMD=%s is not a level that this CPU runs; use one of %s", wanted, names);
}
