#include "channel/impairments/bussgang.h"

double fl_amplifier_gain(const fl_cf *inputs, int count, float saturation, float smoothness, fl_split scratch,
                         int room) {
    double passed = 0, energy = 0;
    for (int done = 0; done < count; done += room) {
        const int run = FL_MIN(room, count - done);
        fl_dsp()->split(&inputs[done], run, scratch);
        fl_dsp()->compress(scratch, run, saturation, smoothness);
        for (int i = 0; i < run; i++) {
            const fl_cf x = inputs[done + i];
            passed += (double)(scratch.re[i] * crealf(x) + scratch.im[i] * cimagf(x));
            energy += fl_power(x);
        }
    }
    return energy > 0 ? passed / energy : 1;
}

/* The z for which erfc(z) is `tail`, by bisection. */
static double inverse_erfc(double tail) {
    double low = 0, width = 8;
    for (int step = 0; step < 24; step++) {
        width /= 2;
        low += erfc(low + width) > tail ? width : 0;
    }
    return low + width;
}

double fl_converter_gain(const fl_converter *converter, const fl_cf *outputs, int count) {
    const float highest = converter->full_scale - converter->step / 2;
    const float threshold = converter->full_scale - converter->step; /* inputs beyond it give the highest output */
    if (isinf(highest) || threshold <= 0)
        return 1;
    const float *parts = (const float *)outputs;
    int clipped = 0;
    for (int i = 0; i < 2 * count; i++)
        clipped += fabsf(parts[i]) >= threshold;
    const double share = fmin(clipped, 2 * count - 1) / (2 * count);
    return clipped ? erf(inverse_erfc(share) * (double)(highest / threshold)) : 1;
}
