// The Channel workload in IT++: 2x2 EVA with FIR fading at 70 Hz and 23.04 MS/s, a carrier offset and noise.
// Times it at each size of block that is given, or with no arguments times the noise alone.
#include <itpp/itcomm.h>
#include <malloc.h>

#include "timing.h"

using namespace itpp;

static const double RATE = 23.04e6, DOPPLER = 70, OFFSET = 500, NOISE = 0.01;
static const double EVA_NS[] = {0, 30, 150, 310, 370, 710, 1090, 1730, 2510};
static const double EVA_DB[] = {0, -1.5, -1.4, -3.6, -0.6, -9.1, -7.0, -12.0, -16.9};
enum { PATHS = 9, ANTENNAS = 2, NOISE_SAMPLES = 4096 };

static void time_channel(int block) {
    Channel_Specification profile(vec(EVA_DB, PATHS), vec(EVA_NS, PATHS) * 1e-9);
    std::vector<TDL_Channel> links(ANTENNAS * ANTENNAS);
    for (auto &link : links) {
        link.set_channel_profile(profile, 1 / RATE);
        link.set_norm_doppler(DOPPLER / RATE);
        link.set_correlated_method(FIR);
        link.init();
    }
    AWGN_Channel awgn(NOISE);
    const int spill = links[0].get_delay_prof()(PATHS - 1);
    std::vector<cvec> x(ANTENNAS), tail(ANTENNAS, zeros_c(spill));
    for (auto &antenna : x)
        antenna = randn_c(block);
    cvec ramp(block), sum, part, y;
    for (int i = 0; i < block; i++)
        ramp(i) = std::polar(1.0, 2 * pi * OFFSET / RATE * i);
    std::complex<double> phase = 1, step = std::polar(1.0, 2 * pi * OFFSET / RATE * block);
    Array<cvec> coefficients;
    auto pass = [&] {
        for (int r = 0; r < ANTENNAS; r++) {
            links[r * ANTENNAS].filter(x[0], sum, coefficients);
            for (int t = 1; t < ANTENNAS; t++) {
                links[r * ANTENNAS + t].filter(x[t], part, coefficients);
                sum += part;
            }
            for (int i = 0; i < spill; i++) { // overlap-add
                sum(i) += tail[r](i);
                tail[r](i) = sum(block + i);
            }
            y = awgn(elem_mult(sum.left(block), ramp) * phase);
        }
        phase *= step;
    };
    MEASURE(("itpp " + std::to_string(block)).c_str(), block, pass());
}

int main(int argc, char **argv) {
    mallopt(M_MMAP_THRESHOLD, 32 << 20); // keeps IT++'s temporaries off mmap, which spares it page faults
    mallopt(M_TRIM_THRESHOLD, 1 << 30);
    for (int i = 1; i < argc; i++)
        time_channel(std::stoi(argv[i]));
    cvec noise;
    if (argc == 1)
        MEASURE("noise", NOISE_SAMPLES, randn_c(NOISE_SAMPLES, noise));
}
