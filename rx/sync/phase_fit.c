#include "rx/sync/phase_fit.h"

#include "common/ofdm/modem.h"

fl_phase_fitter fl_phase_fitter_create(fl_arena *arena, const fl_layout *layout) {
    const int stride = fl_stride(layout->used);
    float *memory = FL_NEW(arena, float, 4 * stride);
    if (!memory)
        return (fl_phase_fitter){0};
    return (fl_phase_fitter){
        fl_frequencies_create(arena, layout), {memory, memory + stride}, {memory + 2 * stride, memory + 3 * stride}};
}

/* Weighted least squares of a line, with the phases linearised about their mean. With f_k in cycles a sample, and
 * p_k = sum of a conj(b) over the entries of subcarrier k:
 *   slope = Im(sum_k (f_k - centre) p_k conj(product)) / (2 pi |product| spread)
 * If a has noise of variance N, the variance of the phase is N / (2 (2 pi)^2 energy), and that of the slope
 * N / (2 (2 pi)^2 spread). */
static fl_phase_fit fit_products(const fl_phase_fitter *fitter, int count) {
    const fl_kernels *dsp = fl_dsp();
    float re[3], im[3], energy[3];
    dsp->moments(fitter->products.re, fitter->frequencies, count, re);
    dsp->moments(fitter->products.im, fitter->frequencies, count, im);
    dsp->moments(fitter->energies.re, fitter->frequencies, count, energy);

    fl_phase_fit fit = {.product = CMPLX(re[0], im[0]), .energy = energy[0]};
    const double size = sqrt(fl_power(fit.product));
    if (!(size > 0 && fit.energy > 0 && isfinite(size)))
        return (fl_phase_fit){0};
    fit.centre = (double)energy[1] / fit.energy;
    fit.spread = fmax((double)energy[2] - fit.centre * (double)energy[1], 1e-6 * fit.energy);
    const fl_cd tilt = CMPLX(re[1], im[1]) - fit.centre * fit.product;
    fit.slope = cimag(tilt * conj(fit.product)) / size / fit.spread / FL_TAU;
    return fit;
}

fl_phase_fit fl_fit_phase(const fl_phase_fitter *fitter, fl_matrices a, fl_matrices b) {
    fl_dsp()->correlate(a, b, fitter->products);
    fl_dsp()->correlate(b, b, fitter->energies);
    return fit_products(fitter, a.count);
}

static fl_phase_fit fit_without(const fl_phase_fitter *fitter, int count, double slope) {
    const fl_matrices products = {1, 1, count, fl_stride(count), fitter->products.re};
    fl_dsp()->rotate_lanes(products, fitter->frequencies, 0, (float)-slope);
    return fit_products(fitter, count);
}

/* A first slope comes from the phase between products an eighth of the band apart, and the line is fitted to the rest.
 */
fl_phase_fit fl_fit_steep_phase(const fl_phase_fitter *fitter, fl_matrices a, fl_matrices b) {
    const int count = a.count, apart = FL_MAX(count / 8, 1);
    const float *re = fitter->products.re, *im = fitter->products.im;
    fl_dsp()->correlate(a, b, fitter->products);
    fl_dsp()->correlate(b, b, fitter->energies);
    double along = 0, across = 0;
    for (int k = apart; k < count; k++) {
        along += (double)(re[k] * re[k - apart] + im[k] * im[k - apart]);
        across += (double)(im[k] * re[k - apart] - re[k] * im[k - apart]);
    }
    const double coarse = atan2(across, along) / FL_TAU / (double)(fitter->frequencies[apart] - fitter->frequencies[0]);
    const double fine = fit_without(fitter, count, coarse).slope;
    fl_phase_fit fit = fit_without(fitter, count, fine);
    fit.slope += coarse + fine;
    return fit;
}

double fl_energy(const fl_phase_fitter *fitter, fl_matrices a) {
    float sums[3];
    fl_dsp()->correlate(a, a, fitter->energies);
    fl_dsp()->moments(fitter->energies.re, fitter->frequencies, a.count, sums);
    return sums[0];
}
