#include "channel/network/power_meter.h"

#include <string.h>

#define RESTART_ABOVE 16.0
#define COUNT_ABOVE 0.1
#define READING_STEP 1.122 /* 0.5 dB */

static double mean_of(const struct fl_window_mean *mean) {
    return mean->count ? mean->sum / mean->count : 0;
}

static void count_window(struct fl_window_mean *mean, bool holds, double power, double least) {
    if (least * mean->count > RESTART_ABOVE * mean->sum)
        *mean = (struct fl_window_mean){0};
    if (least > 0 && least * mean->count >= COUNT_ABOVE * mean->sum &&
        mean->count < (holds ? FL_HELD_AFTER_WINDOWS : INT32_MAX)) {
        mean->sum += power;
        mean->count++;
    }
}

void fl_bursts_add(fl_bursts *bursts, double power) {
    const double middle = bursts->before[1], sides = FL_MIN(bursts->before[0], power);
    count_window(&bursts->inner, bursts->holds, middle, FL_MIN(middle, sides));
    count_window(&bursts->any, bursts->holds, power, power);
    bursts->before[0] = middle;
    bursts->before[1] = power;
}

static const struct fl_window_mean *best_of(const fl_bursts *bursts) {
    return bursts->inner.count ? &bursts->inner : &bursts->any;
}

double fl_bursts_power(const fl_bursts *bursts) {
    return mean_of(best_of(bursts));
}

/* Every processor has vectors of this size. */
typedef float four_floats __attribute__((vector_size(4 * sizeof(float))));

static four_floats squares_at(const float *values) {
    four_floats x;
    memcpy(&x, values, sizeof x);
    return x * x;
}

float fl_sum_of_squares(const float *values, int count) {
    four_floats a = {0}, b = {0}, c = {0}, d = {0}; /* separate sums, so that none waits for another */
    const int whole = count - count % 16;
    for (int i = 0; i < whole; i += 16) {
        a += squares_at(values + i);
        b += squares_at(values + i + 4);
        c += squares_at(values + i + 8);
        d += squares_at(values + i + 12);
    }
    float total = 0;
    for (int i = whole; i < count; i++)
        total += values[i] * values[i];
    const four_floats sums = (a + b) + (c + d);
    return total + sums[0] + sums[1] + sums[2] + sums[3];
}

fl_power_meter *fl_power_meter_create(fl_arena *arena, int antennas, fl_error *error) {
    fl_cf *window = FL_NEW(arena, fl_cf, antennas * FL_POWER_WINDOW);
    fl_power_meter *meter = fl_arena_object(arena, sizeof *meter, error);
    if (meter)
        *meter = (fl_power_meter){.measure.holds = true, .antennas = antennas, .window = window};
    return meter;
}

static double mean_power(const fl_power_meter *meter, const fl_cf *samples, int stride, int count) {
    double energy = 0;
    for (int a = 0; a < meter->antennas; a++)
        energy += (double)fl_sum_of_squares((const float *)&samples[a * stride], 2 * count);
    return energy / count;
}

/* Returns whether the reading changed. */
static bool take_window(fl_power_meter *meter, const fl_cf *samples, int stride) {
    const double window = mean_power(meter, samples, stride, FL_POWER_WINDOW);
    fl_bursts_add(&meter->measure, window);
    fl_bursts_add(&meter->recent, window);
    meter->has_recent = true;
    const double power = fl_bursts_power(&meter->measure);
    meter->held = best_of(&meter->measure)->count == FL_HELD_AFTER_WINDOWS;
    if (power == meter->reading ||
        (!meter->held && power < READING_STEP * meter->reading && meter->reading < READING_STEP * power))
        return false;
    meter->reading = power;
    return true;
}

int fl_power_meter_take(fl_power_meter *meter, const fl_cf *samples, int stride, int count) {
    int done = 0;
    for (bool changed = false; done < count && !changed;) {
        const int part = FL_MIN(count - done, FL_POWER_WINDOW - meter->waiting);
        if (part == FL_POWER_WINDOW) {
            changed = take_window(meter, samples + done, stride);
        } else {
            for (int a = 0; a < meter->antennas; a++)
                memcpy(&meter->window[a * FL_POWER_WINDOW + meter->waiting], &samples[a * stride + done],
                       (size_t)part * sizeof *samples);
            meter->waiting = (meter->waiting + part) % FL_POWER_WINDOW;
            changed = meter->waiting == 0 && take_window(meter, meter->window, FL_POWER_WINDOW);
        }
        done += part;
    }
    return done;
}

double fl_power_meter_read_recent(fl_power_meter *meter) {
    const double power = fl_bursts_power(&meter->recent);
    meter->recent = (fl_bursts){0};
    meter->has_recent = false;
    return power;
}

double fl_power_meter_result(const fl_power_meter *meter) {
    const double power = fl_bursts_power(&meter->measure);
    return power > 0 || meter->waiting == 0 ? power : mean_power(meter, meter->window, FL_POWER_WINDOW, meter->waiting);
}
