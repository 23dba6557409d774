/* Khaled et al., against the figures of a separate numerical model: the SNR for an error rate of 1e-3. */
#include "tests/support/curves.h"

#define LINK                                                                                                           \
    "link.tx_antennas=3 link.rx_antennas=2 link.streams=auto link.bits_per_subcarrier=4 ofdm.symbols_per_frame=2 "     \
    "ofdm.cp_length=32 "                                                                                               \
    "channel.tx_spacing_wavelengths=1 channel.rx_spacing_wavelengths=1 precoder.type=linear precoder.codebook=ideal "  \
    "receiver.detector=mmse "

static void check_model(const char *link, int anchors, const double expected[5]) {
    static const char *const interpolators[] = {"geodesic", "projection", "conditional"};
    assert_near(snr_for(1e-3, expected[0], text("%s precoder.groups=none", link)), expected[0], 0.5);
    assert_near(snr_for(1e-3, expected[1], text("%s link.streams=2", link)), expected[1], 0.5);
    for (int i = 0; i < FL_COUNT(interpolators); i++)
        assert_near(snr_for(1e-3, expected[2 + i],
                            text("%s precoder.groups=%d precoder.interpolation=%s", link, anchors, interpolators[i])),
                    expected[2 + i], 0.5);
}

TEST(model_b_with_4_anchors) {
    check_model(LINK "channel.profile=tgn-b link.frames=4000", 4, (double[]){12.1, 19.6, 12.2, 12.1, 12.3});
}

TEST(model_f_with_10_anchors) {
    check_model(LINK "channel.profile=tgn-f link.frames=1500", 10, (double[]){11.7, 18.5, 14.1, 14.1, 14.0});
}

RUN_TESTS(CASE(model_b_with_4_anchors), CASE(model_f_with_10_anchors))
