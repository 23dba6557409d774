// What one core can do at best: multiply-adds, FFTW's transforms with timed plans, and copies in the second cache.
#include <cstring>
#include <fftw3.h>
#include <string>

#include "timing.h"

typedef float vector __attribute__((vector_size(__BIGGEST_ALIGNMENT__)));
enum { STEPS = 100000, SUMS = 12, POINTS = 4096, BYTES = 128 << 10 };

static volatile float sink = 0.999F;

static void multiply_and_add() {
    const vector factor = sink + vector{};
    vector sums[SUMS];
    for (int j = 0; j < SUMS; j++)
        sums[j] = factor * (float)j;
    for (int i = 0; i < STEPS; i++)
#pragma GCC unroll 12
        for (auto &sum : sums)
            sum = sum * factor + 0.001F;
    for (const auto &sum : sums)
        __asm__ volatile("" : : "m"(sum));
}

int main() {
    MEASURE("operations", STEPS * SUMS * sizeof(vector) / sizeof(float), multiply_and_add());
    fftwf_complex *in = fftwf_alloc_complex(POINTS), *out = fftwf_alloc_complex(POINTS);
    for (int size : {64, 1024}) {
        fftwf_plan plan = fftwf_plan_many_dft(1, &size, POINTS / size, in, nullptr, 1, size, out, nullptr, 1, size,
                                              FFTW_FORWARD, FFTW_MEASURE);
        memset(in, 0, POINTS * sizeof *in);
        MEASURE(("fft" + std::to_string(size)).c_str(), 64 * POINTS, for (int i = 0; i < 64; i++) fftwf_execute(plan));
    }
    static char from[BYTES] = {1}, to[BYTES];
    MEASURE(
        "copy", 64 * BYTES, for (int i = 0; i < 64; i++) {
            memcpy(to, from, BYTES);
            __asm__ volatile("" : : "r"(to) : "memory");
        });
}
