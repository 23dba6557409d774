/* Reading a published SNR off our own curve. */
#pragma once

#include "tests/support/support.h"

/* The SNR at which the error rate is `ber`, by a straight line in its logarithm through runs 1 dB each side of `guess`.
 */
static inline double snr_for(double ber, double guess, const char *settings) {
    const double before = ber_of(text("%s channel.snr_db=%g", settings, guess - 1)),
                 after = ber_of(text("%s channel.snr_db=%g", settings, guess + 1));
    const double snr = guess - 1 + 2 * log(before / ber) / log(before / after);
    print_message("%5.2f dB near %4.1f: %s\n", snr, guess, strrchr(settings, ' ') + 1);
    return snr;
}

/* Six taps with the powers of ITU Vehicular B, one sample apart. */
#define VEHICULAR_B                                                                                                    \
    "channel.profile=custom channel.delays_ns=0,50,100,150,200,250 channel.powers_db=-2.5,0,-12.8,-10,-25.2,-16 "
