/* Fu et al. 2008, against the figures of a separate numerical model, which are good to a few tenths of a dB. */
#include "tests/support/curves.h"

#define LINK CLOSED_LOOP VEHICULAR_B "link.frames=10000 ofdm.symbols_per_frame=6 "
#define GROUPS LINK "precoder.groups=8 "
#define BEST GROUPS "precoder.group_selection=whole precoder.criterion=ber "

TEST(grouping) {
    const double each = snr_for(1e-4, 16.8, LINK "precoder.groups=none");
    assert_near(each, 16.8, 0.5);
    /* That model has 20.3 dB here, on a very shallow curve. The exact error rate of 160,000 channels gives 20.9. */
    assert_near(snr_for(1e-4, 20.9, GROUPS "link.frames=25000 precoder.group_selection=centre"), 20.9, 0.5);
    assert_near(snr_for(1e-4, 17.9, GROUPS "precoder.interpolation=choi-heath"), 17.9, 0.5);
    assert_near(snr_for(1e-4, 17.3, BEST "precoder.codebook_size=64"), 17.3, 0.5);
    assert_near(snr_for(1e-4, 16.8, BEST "precoder.codebook_size=256"), each, 0.3);
    assert_near(snr_for(1e-4, 17.1, LINK "precoder.codebook=rotation") - each, 0.3, 0.3);
    /* With no rotation the result hangs on the arbitrary basis of each codeword, so only its order is fixed. */
    assert_between(snr_for(1e-4, 28, GROUPS "link.frames=4000 precoder.interpolation=choi-heath precoder.rotations=1"),
                   25, 31);
}

TEST(criteria) {
    const double mmse =
        snr_for(1e-4, 22.3, LINK "link.tx_antennas=3 precoder.codebook=rotation precoder.criterion=mmse");
    assert_near(snr_for(1e-4, 22.3, LINK "link.tx_antennas=3 precoder.codebook=rotation precoder.criterion=msv") - mmse,
                0, 0.5);
    assert_near(snr_for(1e-4, 23.1, LINK "link.tx_antennas=3 precoder.codebook=rotation precoder.criterion=mmi") - mmse,
                0.8, 0.5);
}

TEST(tomlinson_harashima) {
    const double four = snr_for(1e-4, 16.8, LINK "link.frames=4000 link.tx_antennas=4"),
                 three = snr_for(1e-4, 22.2, LINK "link.frames=6000 link.tx_antennas=3");
    const double thp = snr_for(1e-4, 15.1, LINK "link.frames=4000 precoder.type=thp");
    assert_near(four - thp, 1.7, 0.5);
    assert_near(three - snr_for(1e-4, 18.8, LINK "link.frames=6000 link.tx_antennas=3 precoder.type=thp"), 3.4, 0.5);
    assert_near(four - snr_for(1e-4, 16.7,
                               LINK "link.frames=4000 precoder.type=thp precoder.codebook_size=16 precoder.thp_bits=2"),
                0.1, 0.5);
    assert_true(ber_of(text(LINK "link.frames=500 precoder.type=thp precoder.codebook=ideal channel.snr_db=%g",
                            thp - 0.5)) < 1e-4);
}

/* The modulo cannot add mutual information, so under that criterion there is nothing to gain. */
TEST(thp_gains_under_mmse_and_msv_but_not_mmi) {
    static const char *const criteria[] = {"mmse", "msv", "mmi"};
    for (int i = 0; i < FL_COUNT(criteria); i++) {
        const char *link =
            text(LINK "link.tx_antennas=3 link.frames=1500 channel.snr_db=18 precoder.criterion=%s", criteria[i]);
        assert_between(ber_of(text("%s precoder.type=thp", link)) / ber_of(link), i < 2 ? 0 : 0.67, i < 2 ? 0.5 : 1.5);
    }
}

TEST(two_superposed_users) {
    const char *two = LINK "link.frames=400 ofdm.symbols_per_frame=2 link.users=2 link.multiuser=superposed";
    assert_near(ber_of(two), 0.12, 0.005);
    assert_near(ber_of(text("%s receiver.detector=ml precoder.break_ties=no", two)), 0.008, 0.0015);
    assert_near(ber_of(text("%s receiver.detector=ml precoder.break_ties=no channel.snr_db=50", two)), 0.004, 0.001);
    assert_near(ber_of(text("%s receiver.detector=ml channel.snr_db=50", two)), 0, 0);
}

RUN_TESTS(CASE(grouping), CASE(criteria), CASE(tomlinson_harashima), CASE(thp_gains_under_mmse_and_msv_but_not_mmi),
          CASE(two_superposed_users))
