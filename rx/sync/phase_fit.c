#include "rx/sync/phase_fit.h"

#include "common/ofdm/modem.h"

fl_phase_fitter fl_phase_fitter_create(fl_arena *arena, const fl_layout *layout) {
    const int stride = fl_stride(layout->used);
    return (fl_phase_fitter){fl_frequencies_create(arena, layout),
                             {FL_NEW(arena, float, stride), FL_NEW(arena, float, stride)},
                             {FL_NEW(arena, float, stride), FL_NEW(arena, float, stride)}};
}

/* Weighted least squares of a line, with the phases linearised about their mean. With f_k in cycles a sample, and
 * p_k = sum of a conj(b) over the entries of subcarrier k:
 *   slope = Im(sum_k (f_k - centre) p_k conj(product)) / (2 pi |product| spread)
 * If a has noise of variance N, the variance of the phase is N / (2 (2 pi)^2 energy), and that of the slope
 * N / (2 (2 pi)^2 spread). */
fl_phase_fit fl_fit_phase(const fl_phase_fitter *fitter, fl_matrices a, fl_matrices b) {
    const fl_kernels *dsp = fl_dsp();
    float re[3], im[3], energy[3];
    dsp->correlate(a, b, fitter->products);
    dsp->correlate(b, b, fitter->energies);
    dsp->moments(fitter->products.re, fitter->frequencies, a.count, re);
    dsp->moments(fitter->products.im, fitter->frequencies, a.count, im);
    dsp->moments(fitter->energies.re, fitter->frequencies, a.count, energy);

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
