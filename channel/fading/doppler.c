#include "channel/fading/doppler.h"

#include "common/dsp/fft.h"
#include "common/dsp/sinc.h"

/* The processes are made at their own rate, in steps, and a page of steps at a time. */
enum {
    STEPS_PER_CYCLE = 4, /* of the highest frequency */
    SHAPING_TAPS = 769,
    SINC_TAPS = 16,
    SINC_PHASES = 256,
    PAGE_STEPS = 3 * FL_RANDOM_BLOCK_SAMPLES,
    PAGE_ROWS = PAGE_STEPS + SINC_TAPS - 1,
    WHITE_STEPS = 2 * FL_BATCH + SHAPING_TAPS - 1,
    SPECTRUM_BINS = 4096,
};

/* No finite filter gives J0's slow decay, so the autocorrelation is tapered by a Gaussian of this many steps. That
 * keeps it within 0.03 of J0 at every lag. */
#define TAPER_STEPS 128.0

typedef struct {
    uint64_t number; /* plus 1; 0 while empty */
    fl_split rows[PAGE_ROWS];
} page;

struct fl_doppler {
    fl_doppler_config config;
    float shaping[SHAPING_TAPS];
    const float *sincs;
    page pages[2];
    fl_split white, coloured, result;
    fl_split sources[PAGE_ROWS];
    fl_cf *shaped;
};

/* The share of power between 0 and x, where the spectrum runs from -1 to 1. With fd the Doppler frequency:
 *   Jakes (Clarke 1968):        S(f) ~ 1 / sqrt(1 - (f / fd)^2),  x = f / fd
 *   bell (Erceg et al. 2004):   S(f) ~ 1 / (1 + 9 (f / fd)^2),    x = f / (5 fd) */
static double cumulative(bool bell, double x) {
    x = FL_CLAMP(x, -1, 1);
    return bell ? atan(3 * FL_BELL_CUTOFF * x) / (2 * atan(3 * FL_BELL_CUTOFF)) : asin(x) / M_PI;
}

/* Frequency sampling: the filter is the inverse transform of sqrt(S * G), scaled to unit energy, where convolving the
 * spectrum S with the Gaussian G tapers the autocorrelation. */
static void design_shaping(fl_doppler *d, const fl_fft *fft) {
    const double deviation = SPECTRUM_BINS / (FL_TAU * TAPER_STEPS), per_bin = (double)STEPS_PER_CYCLE / SPECTRUM_BINS;
    const int reach = (int)(8 * deviation), edge = SPECTRUM_BINS / STEPS_PER_CYCLE;
    for (int bin = -edge; bin <= edge; bin++) {
        const double power =
            cumulative(d->config.bell, (bin + 0.5) * per_bin) - cumulative(d->config.bell, (bin - 0.5) * per_bin);
        for (int off = -reach; off <= reach; off++)
            fft->in[(bin + off + SPECTRUM_BINS) % SPECTRUM_BINS] +=
                (float)(power * exp(-off * off / (2 * deviation * deviation)));
    }
    for (int bin = 0; bin < SPECTRUM_BINS; bin++)
        fft->in[bin] = sqrtf(crealf(fft->in[bin]));
    fl_fft_run(fft);
    double energy = 0;
    for (int i = 0; i < SHAPING_TAPS; i++) {
        d->shaping[i] = crealf(fft->out[(i - SHAPING_TAPS / 2 + SPECTRUM_BINS) % SPECTRUM_BINS]);
        energy += fl_power(d->shaping[i]);
    }
    for (int i = 0; i < SHAPING_TAPS; i++)
        d->shaping[i] /= (float)sqrt(energy);
}

fl_doppler *fl_doppler_create(fl_arena *arena, const fl_doppler_config *config, fl_error *error) {
    fl_doppler *d = fl_arena_object(arena, sizeof *d, error);
    if (!d)
        return NULL;
    d->config = *config;
    d->sincs = fl_sinc_table_create(arena, SINC_PHASES, SINC_TAPS, 10);
    d->white = fl_split_create(arena, WHITE_STEPS);
    d->coloured = fl_split_create(arena, PAGE_ROWS);
    d->result = fl_split_create(arena, config->outputs);
    d->shaped = FL_NEW(arena, fl_cf, config->outputs);
    for (int row = 0; row < PAGE_ROWS; row++) {
        d->sources[row] = fl_split_create(arena, config->sources);
        d->pages[0].rows[row] = fl_split_create(arena, config->outputs);
        d->pages[1].rows[row] = fl_split_create(arena, config->outputs);
    }
    const fl_fft fft = fl_fft_create(arena, SPECTRUM_BINS, FL_FFT_INVERSE);
    if (!fl_arena_ok(arena, error))
        return NULL;
    design_shaping(d, &fft);
    return d;
}

static void fill_page(fl_doppler *d, page *p, uint64_t number) {
    const fl_kernels *dsp = fl_dsp();
    for (int source = 0; source < d->config.sources; source++) {
        const fl_stream stream = fl_substream(d->config.stream, (uint64_t)source);
        dsp->gaussian(&stream, number * (PAGE_STEPS / FL_RANDOM_BLOCK_SAMPLES), WHITE_STEPS / FL_RANDOM_BLOCK_SAMPLES,
                      1, d->white);
        dsp->filter(d->white.re + SHAPING_TAPS - 1, d->shaping, SHAPING_TAPS, PAGE_ROWS, d->coloured.re);
        dsp->filter(d->white.im + SHAPING_TAPS - 1, d->shaping, SHAPING_TAPS, PAGE_ROWS, d->coloured.im);
        for (int row = 0; row < PAGE_ROWS; row++) {
            d->sources[row].re[source] = d->coloured.re[row];
            d->sources[row].im[source] = d->coloured.im[row];
        }
    }
    for (int row = 0; row < PAGE_ROWS; row++) {
        d->config.shape(d->config.user, d->sources[row], d->shaped);
        dsp->split(d->shaped, d->config.outputs, p->rows[row]);
    }
    p->number = number + 1;
}

/* Interpolates between the steps with a windowed sinc, itself interpolated between the phases of its table. */
void fl_doppler_at(fl_doppler *doppler, double periods, fl_cf *outputs) {
    const double steps = fmax(periods * (doppler->config.bell ? FL_BELL_CUTOFF : 1), 0) * STEPS_PER_CYCLE;
    const uint64_t step = (uint64_t)steps, number = step / PAGE_STEPS;
    page *p = &doppler->pages[number % 2];
    if (p->number != number + 1)
        fill_page(doppler, p, number);

    const double phase = (steps - (double)step) * SINC_PHASES;
    const float *sinc = &doppler->sincs[(int)phase * SINC_TAPS], between = (float)(phase - floor(phase));
    fl_cf weights[SINC_TAPS];
    for (int j = 0; j < SINC_TAPS; j++)
        weights[SINC_TAPS - 1 - j] = sinc[j] + between * (sinc[SINC_TAPS + j] - sinc[j]);
    fl_dsp()->mix(&p->rows[step % PAGE_STEPS], weights, NULL, SINC_TAPS, 0, doppler->config.outputs, doppler->result);
    fl_dsp()->join(doppler->result, doppler->config.outputs, 1, outputs);
}
