/* Closed forms, figures, reports and `fadeloop reproduce`. */
#include <glob.h>
#include <unistd.h>

#include "cli/plot/closed_form.h"
#include "cli/plot/figure.h"
#include "cli/study/plan.h"
#include "tests/support/study.h"

/* NaN if the scenario has no closed form. */
static double exact(const char *assignments) {
    fl_scenario scenario;
    fl_closed_form form;
    fl_scenario_defaults(&scenario);
    for (char *rest = text("%s", assignments), *one = NULL; (one = strsep(&rest, " "));)
        assert_ok(fl_scenario_assign(&scenario, one, &error));
    return fl_closed_form_find(&scenario, &form) ? fl_closed_form_ber(&form, scenario.channel.snr_db) : NAN;
}

TEST(closed_forms_are_the_textbooks) {
    const double d = sqrt(100.0 / 5);
    assert_relative(exact("channel.profile=awgn link.modulation=bpsk channel.snr_db=0"), gaussian_tail(sqrt(2)), 1e-12);
    assert_relative(exact("channel.profile=awgn link.modulation=16qam"),
                    (3 * gaussian_tail(d) + 2 * gaussian_tail(3 * d) - gaussian_tail(5 * d)) / 4, 1e-12);
    assert_relative(exact("link.rx_antennas=3"), rayleigh_ber(50, 3), 1e-9);
    assert_relative(exact("link.tx_antennas=2 link.rx_antennas=3"), rayleigh_ber(25, 2), 1e-9);
}

/* Twice the 95 % interval is four standard deviations. */
TEST(closed_forms_meet_the_link) {
    static const char *const links[] = {
        "channel.profile=awgn link.modulation=64qam",
        "channel.profile=awgn link.modulation=256qam link.tx_antennas=2 link.rx_antennas=3 receiver.detector=mmse",
        "channel.profile=awgn link.tx_antennas=2 link.rx_antennas=2 channel.awgn_matrix=identity",
        "link.modulation=16qam link.rx_antennas=2 receiver.detector=mmse link.packet_bytes=20 "
        "link.target_packet_errors=1e9",
        "link.modulation=64qam link.tx_antennas=4 link.rx_antennas=3 link.streams=2",
        "link.modulation=bpsk channel.profile=custom channel.delays_ns=0,800 channel.powers_db=0,-3"};
    for (int i = 0; i < FL_COUNT(links); i++) {
        const char *link = text("%s channel.snr_db=8 ofdm.symbols_per_frame=2 link.frames=1500", links[i]);
        const json_t *result = run_link(link);
        assert_near(exact(link), field(result, "ber"), field(result, "ber_high") - field(result, "ber_low"));
    }
}

TEST(other_scenarios_get_no_closed_form) {
    static const char *const links[] = {"channel.cfo=0.1",
                                        "receiver.csi=estimated",
                                        "channel.taps=18",
                                        "channel.fading=static",
                                        "channel.fading=doppler",
                                        "channel.k_factor_db=3",
                                        "channel.adc_bits=4",
                                        "link.rx_antennas=2 channel.correlation=high",
                                        "link.tx_antennas=2 precoder.type=linear",
                                        "link.tx_antennas=2 link.rx_antennas=2 receiver.detector=mmse",
                                        "channel.profile=awgn link.tx_antennas=4 link.rx_antennas=2",
                                        "channel.profile=custom channel.delays_ns=0,75 channel.powers_db=0,0"};
    for (int i = 0; i < FL_COUNT(links); i++)
        require(isnan(exact(links[i])), "%s", links[i]);
}

static const char *gaps_in(const char *table, const char *options) {
    return shell("fadeloop plot %s %s", write_text("t.csv", table), options)->out;
}

TEST(the_curve_that_is_ahead_is_named) {
    assert_contains(gaps_in("variant,channel.snr_db,ber\na,0,1\na,8,1e-4\nb,0,1\nb,4,1e-4\n", "--gap-at 1e-2"),
                    "it is 2 dB ahead of a");
    assert_contains(gaps_in("variant,feedback.delay_ms,ber\na,0,1e-4\na,8,1\nb,0,1e-4\nb,4,1\n", "--gap-at 1e-2"),
                    "it is 2 ms behind a");
    assert_contains(
        gaps_in("variant,channel.snr_db,goodput_bps\na,0,0\na,8,2\nb,0,0\nb,4,2\n", "--y goodput_bps --gap-at 1"),
        "it is 2 dB ahead of a");
}

TEST(a_point_with_no_errors_lies_below_all_that_have_them) {
    fl_results results;
    fl_figure figure;
    const char *table = write_text(
        "t.csv", "variant,channel.snr_db,ber,ber_high\na,0,0.1,0.2\na,9,0,0.3\nb,0,0.1,0.2\nb,9,1e-5,1e-4\n");
    assert_ok(fl_results_read(&results, &arena, table, &error) &&
              fl_figure_build(&figure, &arena, &results, &(fl_figure_options){0}, &error));
    FILE *script = fopen(scratch("t.gp"), "w");
    assert_true(script && fl_figure_script(&figure, "svg", script) && fclose(script) == 0);
    const char *commands = read_file(scratch("t.gp"), NULL), *point = "$bounds0 << END\n9 ";
    assert_contains(commands, point);
    assert_between(strtod(strstr(commands, point) + strlen(point), NULL),
                   strtod(strstr(commands, "yrange [") + 8, NULL), 0.9e-5);
}

TEST(figures_come_in_three_formats) {
    const char *table = sweep_to("a.csv", "/dev/null --set channel.profile=awgn --set link.frames=100 "
                                          "--vary channel.snr_db=0:1:8,30 --vary link.modulation=bpsk,qpsk");
    const process *p = shell("fadeloop plot %s --gap-at 1e-2 --out %s --out %s --out %s", table, scratch("a.svg"),
                             scratch("a.png"), scratch("a.pdf"));
    assert_status(p, 0);
    assert_string_equal(p->log, "");
    assert_contains(p->out, " dB behind ");
    assert_near(strtod(strstr(p->out, "a gap of ") + 9, NULL), 10 * log10(2),
                0.2); /* 900 errors place each to 0.05 dB */
    assert_memory_equal(read_file(scratch("a.png"), NULL), "\x89PNG", 4);
    assert_memory_equal(read_file(scratch("a.pdf"), NULL), "%PDF", 4);
    assert_contains(read_file(scratch("a.svg"), NULL), "closed form");
    assert_contains(read_file(scratch("a.svg"), NULL), "no errors: upper bound");
    assert_status(shell("fadeloop plot %s --y per", table), 0);
    assert_contains(read_file(scratch("a.svg"), NULL), "Packet error rate");
    assert_int_equal(unlink(text("%s" FL_SIDECAR, table)), 0);
    assert_status(shell("fadeloop plot %s", table), 0);
    assert_null(strstr(read_file(scratch("a.svg"), NULL), "closed form"));
    assert_rejected(shell("fadeloop plot %s", write_text("b.csv", "channel.snr_db,ber\n1,0.1\n1,0.2\n")), "two rows");
    assert_rejected(shell("fadeloop plot %s --y bre", table), "no column bre");
    assert_rejected(shell("fadeloop plot %s --out %s", table, scratch("a.gif")), "must end in");
}

#define LABEL "`echo ran` \"a_b^2\" 5% @x <script>&#x"

TEST(labels_stay_text) {
    const char *study = write_text("a.ini", "[study]\ntitle = " LABEL "\ndescription = " LABEL "\ny_label = " LABEL
                                            "\n[link]\nframes = 5\n[variant " LABEL "]\n[variant other]\n");
    for (int on_axis = 0; on_axis < 2; on_axis++) {
        const char *table =
            sweep_to(text("%d.csv", on_axis), text("%s %s", study, on_axis ? "" : "--vary link.seed=1,2"));
        assert_status(shell("fadeloop plot %s --out %s --out %s", table, scratch("a.svg"), scratch("a.html")), 0);
        const char *svg = read_file(scratch("a.svg"), NULL), *html = read_file(scratch("a.html"), NULL);
        int seen = 0;
        for (const char *at = svg; (at = strstr(at, "`echo ran` \"a_b^2\" 5% @x &lt;script>&amp;")); at++)
            seen++;
        assert_between(seen, 3, 4); /* the title, the axis, and the legend or the tick; a legend's is also a tooltip */
        assert_null(strstr(svg, "&#x"));
        assert_null(strstr(html, "<script"));
        assert_contains(html, "&#60;script&#62;");
        assert_contains(html, "src=\"data:image/svg+xml");
    }
}

TEST(a_failed_claim_is_a_finding) {
    const char *study = write_text("own.ini", "[study]\nvary.channel.snr_db = 4:8\nx = ebn0_db\n"
                                              "[link]\nframes = 200\n[channel]\nprofile = awgn\n"
                                              "[claim true]\nmeasure = crossing\nber = 1e-2\npublished = 4.32\n"
                                              "tolerance = 0.15\n"
                                              "[claim false]\nmeasure = crossing\nber = 1e-2\npublished = at most 3\n"
                                              "[claim far]\nmeasure = crossing\nber = 1e-6\n");
    const process *p = shell("fadeloop reproduce %s --out %s", study, scratch("new/folder"));
    assert_status(p, 0);
    assert_contains(p->out, "1 reproduced, 1 not reproduced, 1 not reached");
    assert_contains(read_file(scratch("new/folder/own.html"), NULL), "does not reproduce");
}

TEST(shipped_studies_are_found_and_sound) {
    glob_t found;
    assert_int_equal(glob("scenarios/studies/*.ini", 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const fl_study *study = fl_study_read(&arena, found.gl_pathv[i], &error);
        assert_ok(study && fl_plan_create(&arena, study, false, &error) && fl_plan_create(&arena, study, true, &error));
    }
    globfree(&found);
    assert_contains(shell("env -C / fadeloop reproduce --list")->out, "feedback-rate");
    assert_contains(
        shell("fadeloop reproduce feedback-rate --set link.frames=20 --set channel.doppler_hz=7 --out %s", scratch("r"))
            ->out,
        "3 not reached");
    assert_rejected(shell("fadeloop reproduce nothing"), "--list");
    const process *p = shell("fadeloop reproduce feedback-del --quick --set link.frames=200 --out %s", scratch("r"));
    assert_status(p, 0);
    assert_contains(p->out, "rough");
    assert_contains(read_file(scratch("r/feedback-delay-quick.svg"), NULL), "Doppler 80 Hz");
}

RUN_TESTS(CASE(closed_forms_are_the_textbooks), CASE(closed_forms_meet_the_link),
          CASE(other_scenarios_get_no_closed_form), CASE(the_curve_that_is_ahead_is_named),
          CASE(a_point_with_no_errors_lies_below_all_that_have_them), CASE(figures_come_in_three_formats),
          CASE(labels_stay_text), CASE(a_failed_claim_is_a_finding), CASE(shipped_studies_are_found_and_sound))
