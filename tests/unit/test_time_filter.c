/* The Wiener filter in time and the Doppler estimator, against sums of sinusoids. */
#include "rx/estimation/time_design.h"
#include "tests/support/support.h"

enum { KEPT = FL_SOUNDINGS_KEPT, RAYS = 64 };

/* Jakes' spectrum is that of rays which arrive evenly from all round. In cycles a frame. */
static double ray(double doppler, int number) {
    return doppler * cos(M_PI * (number + 0.5) / RAYS);
}

/* What the weights miss of each ray, and the noise that they let through. */
static double error_by_rays(const fl_layout *l, const fl_time_design *d, int knot) {
    double sum = 0;
    for (int symbol = 0; symbol < l->sounding_symbols; symbol++) {
        const float *w = d->weights[symbol][knot];
        const double latest =
            (fl_middle_of(l, l->first_sounding + symbol, 1) - d->knots.places[knot]) / l->frame_samples;
        for (int number = 0; number < RAYS; number++) {
            fl_cd missed = 1;
            for (int i = 0; i < d->model.soundings; i++)
                missed -= (double)w[i] * fl_phasor(ray(d->model.spectrum.doppler, number) * (latest - i));
            sum += fl_power(missed) / RAYS;
        }
        for (int i = 0; i < d->model.soundings; i++)
            sum += d->model.error * (double)(w[i] * w[i]);
    }
    return sum / l->sounding_symbols;
}

TEST(the_filter_errs_by_what_it_says_and_less_with_more_soundings) {
    const fl_layout l = fl_layout_of(scenario_of("link.tx_antennas=4 link.rx_antennas=2"));
    const double dopplers[] = {0, 0.01, 0.1, 0.4};
    for (int i = 0; i < FL_COUNT(dopplers); i++) {
        double with_fewer = HUGE_VAL;
        for (int soundings = 2; soundings <= KEPT; soundings += 5) {
            fl_time_design d;
            fl_time_design_for(&l, (fl_time_model){FL_CHANNEL_MOVING, {.doppler = dopplers[i]}, 1e-3, soundings}, &d);
            for (int knot = 0; knot < d.knots.count; knot++)
                assert_relative(d.variances[knot], error_by_rays(&l, &d, knot), 1e-3);
            assert_between(d.variances[d.knots.count / 2], 0, with_fewer);
            with_fewer = d.variances[d.knots.count / 2];
        }
    }
}

TEST(on_a_still_channel_the_pilots_count_as_one_more_sounding) {
    const fl_layout l = fl_layout_of(scenario_of(""));
    fl_time_design d;
    double gains[FL_MOST_KNOTS];
    fl_time_design_for(&l, (fl_time_model){FL_CHANNEL_STILL, {.doppler = 0}, 1e-3, 7}, &d);
    assert_relative(fl_time_design_gains(&d, 1e-3, 0, gains), 1e-3 / 8, 1e-3);
    assert_relative(gains[0], 1.0 / 8, 1e-3);
    /* Pilots that disagree by far more than noise are believed. */
    assert_relative(fl_time_design_gains(&d, 1e-3, 1, gains), 1e-3, 0.01);
    assert_near(gains[0], 1, 0.01);
}

TEST(the_doppler_spectrum_is_found_with_its_centre) {
    const fl_doppler_estimator *estimator = fl_doppler_estimator_create(&arena, &error);
    const fl_doppler_spectrum truths[] = {{0.02, 0, 0}, {0.1, 0, 0}, {0.41, 0, 0}, {0.3, 0, -0.2}, {0.15, 0, 0.1}};
    for (int t = 0; t < FL_COUNT(truths); t++) {
        fl_sounding_products soundings = {.count = KEPT};
        for (int i = 0; i < KEPT; i++)
            for (int j = i; j < KEPT; j++) {
                soundings.products[i][j] = i == j ? 2e-3 : 0;
                for (int number = 0; number < RAYS; number++)
                    soundings.products[i][j] +=
                        2 * fl_phasor((truths[t].centre + ray(truths[t].doppler, number)) * (j - i)) / RAYS;
            }
        const fl_doppler_spectrum found = fl_doppler_estimate(estimator, &soundings, 100, 2, 1e-3, 0);
        assert_near(found.doppler, truths[t].doppler, 0.0125); /* a step of its grid */
        assert_near(found.centre, truths[t].centre, 1e-9);
        assert_near(found.blur, 0, 0);
    }
}

RUN_TESTS(CASE(the_filter_errs_by_what_it_says_and_less_with_more_soundings),
          CASE(on_a_still_channel_the_pilots_count_as_one_more_sounding),
          CASE(the_doppler_spectrum_is_found_with_its_centre))
