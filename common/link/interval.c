#include "common/link/interval.h"

#include <string.h>

#include "common/ofdm/layout.h"
#include "common/propagation/fading_type.h"

uint64_t fl_memory_frames(const fl_scenario *scenario, size_t report_bits) {
    const fl_scenario *s = scenario;
    const double frame = fl_layout_of(s).frame_samples / s->ofdm.sample_rate_hz;
    double seconds = frame;
    if (fl_has_feedback(s) && fl_fading_of(s)->varies) {
        seconds = fmax(seconds, fmax(s->feedback.period_ms / 1e3, (double)report_bits / s->feedback.rate_bps));
        if (s->feedback.burst_start > 0)
            seconds *= 2 / fmin(s->feedback.burst_start + s->feedback.burst_end, 2);
    }
    if (fl_fading_of(s)->continuous && s->channel.doppler_hz > 0)
        seconds = fmax(seconds, 1 / s->channel.doppler_hz);
    return (uint64_t)fmin(ceil(seconds / frame - 1e-9), 1e15);
}

void fl_batches_add(fl_batches *batches, uint64_t frame_errors) {
    const uint64_t span = batches->frames++ / batches->span;
    if (span >> batches->doublings == FL_MAX_BATCHES) {
        for (int i = 0; i < FL_MAX_BATCHES / 2; i++)
            batches->errors[i] = batches->errors[2 * i] + batches->errors[2 * i + 1];
        memset(&batches->errors[FL_MAX_BATCHES / 2], 0, sizeof batches->errors / 2);
        batches->doublings++;
    }
    batches->errors[span >> batches->doublings] += frame_errors;
    if (frame_errors && batches->latest_burst != span + 1) {
        batches->latest_burst = span + 1;
        batches->bursts++;
    }
}

/* By the Cornish-Fisher series from four degrees of freedom on. */
double fl_student(int freedom) {
    static const double first[] = {12.706, 4.303, 3.182};
    const double n = freedom;
    return freedom <= FL_COUNT(first) ? first[freedom - 1]
                                      : 1.95996 + (2.3723 + (2.8225 + (2.5559 + 1.5895 / n) / n) / n) / n;
}

/* The point `deviates` normal deviates along a gamma distribution (Wilson and Hilferty 1931). */
static double gamma_point(double shape, double deviates) {
    return shape * pow(fmax(1 - 1 / (9 * shape) + deviates / (3 * sqrt(shape)), 0), 3);
}

/* The method of batch means, with a gamma interval (Fay and Feuer 1997). The E errors have a variance V, which the
 * scatter of the batches gives, so they amount to n = E^2 / V independent events. With t from Student's distribution:
 *   low = rate gamma_point(n, -t) / n,  high = rate gamma_point(n + 1, t) / n
 * The interval is therefore lopsided when a few deep fades hold most of the errors. */
fl_interval fl_error_interval(const fl_batches *batches, uint64_t bits, double trials, double worst) {
    const double length = (double)(batches->span << batches->doublings), frames = (double)batches->frames;
    double errors = 0, scatter = 0;
    for (int i = 0; i < FL_MAX_BATCHES; i++)
        errors += (double)batches->errors[i];
    if (errors == 0)
        return (fl_interval){0, worst * -expm1(log(0.025) / trials)};
    if (errors == (double)bits)
        return (fl_interval){exp(log(0.025) / trials), 1};
    const double rate = errors / (double)bits;
    const int count = (int)(frames / length); /* the last takes in the rest */
    if (count < 2)
        return (fl_interval){0, fmax(rate, worst)};
    for (int i = 0; i < count; i++) {
        const bool last = i == count - 1;
        const double seen =
            (double)batches->errors[i] + (last && count < FL_MAX_BATCHES ? (double)batches->errors[count] : 0);
        scatter += pow(seen - errors * (last ? frames - i * length : length) / frames, 2);
    }
    const double events = errors * errors / fmax(scatter * count / (count - 1), errors * (1 - rate) + 1e-9),
                 t = fl_student(count - 1);
    return (fl_interval){rate * gamma_point(events, -t) / events, fmin(rate * gamma_point(events + 1, t) / events, 1)};
}
