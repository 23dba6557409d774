/* Links with more than eight transmit antennas. */
#include "tests/support/testbed.h"

#define IDEAL "precoder.type=linear precoder.codebook=ideal "
#define SMALL "ofdm.fft_size=16 ofdm.symbols_per_frame=4 channel.taps=4 "

/* Beamforming from n antennas is maximum-ratio combining of n Rayleigh branches. */
TEST(beamforming_on_rayleigh_fading_meets_its_closed_form) {
    for (int tx = 32; tx <= 64; tx *= 2) {
        const double snr_db = 5 - 10 * log10(tx);
        const json_t *r = run_link(
            text(IDEAL SMALL "link.tx_antennas=%d channel.snr_db=%.10g link.frames=%d", tx, snr_db, 96000 / tx));
        const double width = field(r, "ber_high") - field(r, "ber_low");
        assert_between(width, 0, 0.08 * field(r, "ber"));
        assert_near(field(r, "ber"), rayleigh_ber(fl_from_db(snr_db) / 2, tx), width);
    }
}

static const char *const schemes[] = {
    "link.tx_antennas=9 link.rx_antennas=2",
    IDEAL "link.tx_antennas=64 link.rx_antennas=8 link.modulation=64qam",
    IDEAL "link.tx_antennas=33 link.rx_antennas=3 precoder.type=thp link.modulation=16qam",
    IDEAL "link.tx_antennas=24 link.rx_antennas=2 precoder.type=thp precoder.groups=4 precoder.group_selection=whole",
    IDEAL "link.tx_antennas=16 link.rx_antennas=4 link.streams=auto link.bits_per_subcarrier=8",
    IDEAL "link.tx_antennas=32 link.rx_antennas=2 precoder.groups=4 precoder.interpolation=choi-heath",
    IDEAL "link.tx_antennas=12 link.space_time=alamouti",
    IDEAL "link.tx_antennas=32 link.rx_antennas=2 link.users=3",
    IDEAL "link.tx_antennas=32 link.users=8 link.multiuser=block-diagonal",
    "link.tx_antennas=16 link.rx_antennas=2 link.waveform=short-cp ofdm.cp_length=2 receiver.detector=mmse",
};

TEST(every_scheme_that_scales_makes_no_errors_without_noise) {
    for (int i = 0; i < FL_COUNT(schemes); i++) {
        const json_t *r = run_link(text(SMALL "%s channel.snr_db=inf link.frames=4", schemes[i]));
        require(field(r, "bits") > 0 && field(r, "bit_errors") == 0, "errors with %s", schemes[i]);
    }
}

/* The best of 32 orthogonal beams is selection combining of 32 branches. */
TEST(a_codebook_file_of_dft_beams_selects_the_strongest) {
    enum { TX = 32 };
    char *lines = "";
    for (int beam = 0; beam < TX; beam++) {
        char *line = "";
        for (int t = 0; t < TX; t++) {
            const fl_cd entry = fl_phasor((double)(beam * t) / TX) / sqrt(TX);
            line = text("%s%s%.9f,%.9f", line, t ? "," : "", creal(entry), cimag(entry));
        }
        lines = text("%s%s\n", lines, line);
    }
    double inverse_gain = 0; /* E[1 / largest of TX exponentials], which the EVM shows */
    for (int step = 0; step < 3000; step++) {
        const double x = 0.005 + 0.01 * step;
        inverse_gain += 0.01 * TX * pow(-expm1(-x), TX - 1) * exp(-x) / x;
    }
    const json_t *r =
        run_link(text(SMALL "link.tx_antennas=32 link.frames=400 precoder.type=linear precoder.codebook=%s",
                      write_text("dft.csv", lines)));
    assert_near(field(r, "evm_db"), -20 + 10 * log10(inverse_gain), 0.15);
}

TEST(the_daemons_count_alike) {
    assert_tcp_equals_one_process(IDEAL "link.tx_antennas=64 link.rx_antennas=2 link.frames=10 channel.snr_db=-8");
    assert_tcp_equals_one_process(
        IDEAL "link.tx_antennas=32 link.frames=10 channel.snr_db=6 link.modulation=256qam receiver.csi=estimated");
}

TEST(what_cannot_scale_is_refused_with_the_reason) {
    static const char *const cases[][2] = {{"precoder.codebook=packed", "precoder.codebook = packed"},
                                           {"precoder.codebook=802.11ac", "precoder.codebook = 802.11ac"},
                                           {"precoder.codebook=differential", "precoder.codebook = differential"},
                                           {"precoder.groups=4 precoder.interpolation=geodesic", "square matrix"},
                                           {"precoder.groups=4 precoder.interpolation=conditional", "square matrix"},
                                           {"receiver.cfo_correction=whole-symbol", "each antenna pair"},
                                           {"channel.pair_cfo=0,0,0,0,0,0,0,0,0.1", "an oscillator"},
                                           {"ofdm.sounding=in-turn", "two symbols"}};
    for (int i = 0; i < FL_COUNT(cases); i++) {
        fl_scenario s;
        assert_false(try_scenario(text(IDEAL "link.tx_antennas=9 %s", cases[i][0]), &s));
        assert_contains(error.message, cases[i][1]);
        assert_contains(error.message, "8 transmit antennas at most");
    }
}

RUN_TESTS(CASE(beamforming_on_rayleigh_fading_meets_its_closed_form),
          CASE(every_scheme_that_scales_makes_no_errors_without_noise),
          CASE(a_codebook_file_of_dft_beams_selects_the_strongest), CASE(the_daemons_count_alike),
          CASE(what_cannot_scale_is_refused_with_the_reason))
