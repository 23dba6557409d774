#include "common/dsp/block_float.h"

#include <string.h>

enum { MAGNITUDE_BITS = 15, LEAST_EXPONENT = -100 };

/* Positive floats are ordered as their bits are, and the compiler uses vectors for integers. */
static float largest_part(const float *parts, size_t count) {
    int32_t most = 0;
    for (size_t i = 0; i < count; i++) {
        int32_t bits;
        memcpy(&bits, &parts[i], sizeof bits);
        most = FL_MAX(most, bits & INT32_MAX);
    }
    float largest;
    memcpy(&largest, &most, sizeof largest);
    return largest;
}

float fl_to_int16(const fl_cf *samples, size_t count, int16_t *out) {
    const float *parts = (const float *)samples;
    int exponent = 0;
    frexpf(largest_part(parts, 2 * count), &exponent);
    const float step = ldexpf(1, FL_MAX(exponent, LEAST_EXPONENT) - MAGNITUDE_BITS), scale = 1 / step;
    for (size_t i = 0; i < 2 * count; i++) {
        const int32_t nearest = (int32_t)((parts[i] * scale + 0x1.8p23F) - 0x1.8p23F);
        out[i] = (int16_t)(nearest - (nearest > INT16_MAX) + (nearest < -INT16_MAX));
    }
    return step;
}

void fl_from_int16(const int16_t *in, size_t count, float step, fl_cf *samples) {
    float *parts = (float *)samples;
    for (size_t i = 0; i < 2 * count; i++)
        parts[i] = (float)in[i] * step;
}
