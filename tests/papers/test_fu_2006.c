/* The whole-symbol receiver of Fu et al. 2006, against a separate numerical model. */
#include "common/base/text.h"
#include "common/dsp/random.h"
#include "tests/support/curves.h"

/* Over many draws of an offset from 0 to `largest` for each antenna pair. */
static double mean_ber(int rx, double largest, double snr) {
    enum { DRAWS = 500 };
    fl_rng rng = {.stream = fl_stream_for(1, FL_RANDOM_PAYLOAD, 0)};
    double sum = 0;
    for (int draw = 0; draw < DRAWS; draw++) {
        char offsets[256] = "";
        for (int pair = 0; pair < 2 * rx; pair++)
            fl_append(offsets, sizeof offsets, "%s%.4f", pair ? "," : "", largest * fl_rng_uniform(&rng));
        sum += ber_of(text(
            VEHICULAR_B "link.tx_antennas=2 link.rx_antennas=%d link.frames=12 ofdm.symbols_per_frame=1 link.seed=%d "
                        "receiver.cfo_correction=whole-symbol channel.snr_db=%g channel.pair_cfo=%s",
            rx, draw, snr, offsets));
    }
    print_message("%.5f for %d antennas and offsets to %g\n", sum / DRAWS, rx, largest);
    return sum / DRAWS;
}

TEST(a_square_link_loses_a_little) {
    assert_relative(mean_ber(2, 0, 20), 0.0097, 0.1);
    assert_relative(mean_ber(2, 0.1, 20), 0.0105, 0.1);
    assert_relative(mean_ber(2, 0.3, 20), 0.020, 0.1);
}

/* At 10 dB, where there are errors enough to count. */
TEST(a_link_with_four_receive_antennas_loses_nothing) {
    assert_relative(mean_ber(4, 0.1, 10), rayleigh_ber(2.5, 3), 0.08);
}

RUN_TESTS(CASE(a_square_link_loses_a_little), CASE(a_link_with_four_receive_antennas_loses_nothing))
