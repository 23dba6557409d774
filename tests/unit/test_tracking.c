/* Differential reports, prediction and the measured spreads, on channels made here from sinusoids. */
#include <lapacke.h>

#include "common/link/report.h"
#include "rx/estimation/channel_predictor.h"
#include "rx/estimation/spread_estimator.h"
#include "rx/feedback/report_planner.h"
#include "tests/support/ends.h"

#define LINK "link.tx_antennas=4 link.rx_antennas=2 ofdm.used_subcarriers=16 precoder.criterion=rate "
#define DIFFERENTIAL LINK "precoder.codebook=differential "

/* The mean sum of log2(1 + SNR) under zero forcing, as a share of what singular vectors give. */
static double share_of_ideal(const fl_precoding *p, fl_matrices channel) {
    double reached = 0, ideal = 0, values[FL_MAX_SMALL_ARRAY];
    for (int k = 0; k < channel.count; k++) {
        const matrix h = lane_of(channel, k), e = product(h, lane_of(p->precoders, k));
        const matrix errors = inverse(product(adjoint(e), e));
        eigenvalues(product(h, adjoint(h)), values);
        for (int s = 0; s < p->streams; s++) {
            reached += log2(1 + 1 / (0.05 * creal(errors.at[s][s])));
            ideal += log2(1 + values[h.rows - 1 - s] / (0.05 * p->streams));
        }
    }
    return reached / ideal;
}

static double settle(const ends *e, fl_matrices channel, int reports) {
    for (int i = 0; i < reports; i++)
        send_report(e, channel);
    return share_of_ideal(e->transmitter, channel);
}

TEST(differential_reports_close_in_on_the_singular_vectors) {
    const ends e = ends_of(DIFFERENTIAL "precoder.stages=1");
    const fl_matrices channel = random_matrices(2, 4, 16, 1), another = random_matrices(2, 4, 16, 2);
    assert_int_equal(send_report(&e, channel), 1 + 3 + 16 * 6);
    assert_between(share_of_ideal(e.transmitter, channel), 0.7, 0.95);
    assert_between(settle(&e, channel, 15), 0.995, 1.0001);
    assert_between(settle(&e, another, 16), 0.995, 1.0001);
    const ends beam = ends_of(DIFFERENTIAL "link.tx_antennas=8 link.streams=1 precoder.codebook_size=20");
    assert_between(settle(&beam, random_matrices(2, 8, 16, 3), 25), 0.995, 1.0001);
}

TEST(reports_on_their_way_are_built_upon_and_a_lost_one_is_made_good) {
    const ends e = ends_of(DIFFERENTIAL), prompt = ends_of(DIFFERENTIAL);
    const fl_matrices channel = random_matrices(2, 4, 16, 1), another = random_matrices(2, 4, 16, 2);
    uint8_t reports[4][32];
    send_report(&e, channel);
    fl_precoding_rewind(e.receiver);
    for (int i = 0; i < 4; i++) {
        const size_t bits = make_report(&e, another);
        memcpy(reports[i], e.report, fl_bytes_for(bits));
        fl_precoding_expect(e.receiver, reports[i]);
    }
    send_report(&prompt, channel);
    for (int i = 0; i < 4; i++) {
        assert_memory_equal(reports[i], prompt.report, fl_bytes_for(send_report(&prompt, another)));
        if (i > 0)
            assert_int_equal(fl_precoding_accept(e.transmitter, reports[i]), FL_ACCEPTED);
    }
    assert_true(share_of_ideal(e.transmitter, another) < 0.9);
    fl_precoding_use(e.receiver, e.transmitter->in_use);
    assert_between(settle(&e, another, 8), 0.995, 1.0001);
}

TEST(a_transmitter_in_open_loop_takes_only_a_fresh_start) {
    const ends e = ends_of(DIFFERENTIAL);
    const fl_matrices channel = random_matrices(2, 4, 16, 1);
    settle(&e, channel, 2);
    fl_precoding_use(e.transmitter, NULL);
    assert_int_equal(fl_precoding_accept(e.transmitter, e.report), FL_OUTDATED);
    assert_false(e.transmitter->has_report);
    fl_precoding_use(e.receiver, NULL);
    assert_between(settle(&e, channel, 1), 0.8, 1);
}

TEST(a_change_of_plan_keeps_what_was_learnt) {
    const ends e = ends_of(DIFFERENTIAL "feedback.plan=auto");
    const fl_matrices channel = random_matrices(2, 4, 16, 1);
    for (int k = 0; k < 16; k++)
        fl_copy_lanes(random_matrices(2, 4, 2, 7), k / 8, channel, k, 1);
    e.receiver->plan = (fl_report_plan){1, 8};
    assert_int_equal(send_report(&e, channel), 2 + 7 + 1 + 8 * (3 + 2 * 6));
    const double share = settle(&e, channel, 2);
    e.receiver->plan = (fl_report_plan){7, 1};
    assert_int_equal(send_report(&e, channel), 7 + 1 + 1 + 3 + 16 * 6);
    assert_between(share_of_ideal(e.transmitter, channel), fmax(share - 1e-4, 0.995), 1.0001);
}

TEST(any_bits_give_orthonormal_precoders_or_change_nothing) {
    static const char *const kinds[] = {
        DIFFERENTIAL "precoder.codebook_size=7 precoder.groups=3",
        DIFFERENTIAL "feedback.plan=auto precoder.groups=5 precoder.stages=3 precoder.codebook_size=7",
        LINK "feedback.plan=auto precoder.codebook=rotation precoder.groups=5 precoder.codebook_size=9"};
    fl_rng rng = {.stream = fl_stream_for(1, FL_RANDOM_PAYLOAD, 0)};
    for (int kind = 0; kind < FL_COUNT(kinds); kind++) {
        const ends e = ends_of(kinds[kind]);
        fl_precoding *p = e.transmitter;
        uint8_t *before = FL_NEW(&arena, uint8_t, fl_bytes_for(p->payload_bits));
        int accepted = 0;
        for (int trial = 0; trial < 3000; trial++) {
            for (size_t i = 0; i < fl_bytes_for(p->report_bits); i++)
                e.report[i] = (uint8_t)(256 * fl_rng_uniform(&rng));
            memcpy(before, p->in_use, fl_bytes_for(p->payload_bits));
            assert_true(fl_precoding_length(p, e.report) <= p->report_bits);
            if (fl_precoding_accept(p, e.report) != FL_ACCEPTED) {
                assert_memory_equal(before, p->in_use, fl_bytes_for(p->payload_bits));
                continue;
            }
            const matrix f = scaled(lane_of(p->precoders, trial % 16), sqrt(2));
            assert_true(largest_difference(product(adjoint(f), f), identity(2)) < 1e-5);
            assert_true(fl_precoding_valid(e.receiver, p->in_use));
            accepted++;
        }
        assert_between(accepted, 300, p->plans.differential ? 2700 : 3000);
        if (p->plans.differential)
            assert_false(fl_precoding_valid(e.receiver, memset(before, 0xff, fl_bytes_for(p->payload_bits))));
    }
}

/* Each antenna pair is rays from evenly spread angles, so its spectrum is Jakes', with exponential delays. */
enum { RAYS = 24, PAIRS = 8, LANES = 16 };

typedef struct {
    fl_cd gains[PAIRS][RAYS], steps[PAIRS][RAYS], shapes[PAIRS][RAYS][LANES];
    fl_matrices clean, noisy;
    uint64_t frames;
} rays;

/* `doppler` is in cycles a frame, and `delay_spread` in cycles a subcarrier. */
static rays *rays_of(double doppler, double delay_spread) {
    const fl_layout layout = fl_layout_of(scenario_of(LINK));
    rays *r = FL_NEW(&arena, rays, 1);
    fl_rng rng = {.stream = fl_stream_for(2, FL_RANDOM_FADING, 0)};
    for (int i = 0; i < PAIRS * RAYS; i++) {
        const int pair = i % PAIRS, ray = i / PAIRS;
        const double delay = -delay_spread * log((i * 77 % (PAIRS * RAYS) + 0.5) / (PAIRS * RAYS));
        r->gains[pair][ray] = fl_phasor(fl_rng_uniform(&rng)) / sqrt(RAYS);
        r->steps[pair][ray] = fl_phasor(doppler * cos(M_PI * (i + 0.5) / (PAIRS * RAYS)));
        for (int k = 0; k < LANES; k++) /* a timing offset, too */
            r->shapes[pair][ray][k] = fl_phasor(-(delay + 0.1) * fl_frequency(&layout, k));
    }
    r->clean = fl_matrices_create(&arena, 2, 4, LANES);
    r->noisy = fl_matrices_create(&arena, 2, 4, LANES);
    return r;
}

static void move_on(rays *r, double noise) {
    const fl_stream stream = fl_substream(fl_stream_for(2, FL_RANDOM_NOISE, 0), r->frames++);
    _Alignas(64) float re[PAIRS * LANES], im[PAIRS * LANES];
    fl_dsp()->gaussian(&stream, 0, PAIRS * LANES / FL_RANDOM_BLOCK_SAMPLES, (float)sqrt(noise), (fl_split){re, im});
    for (int pair = 0; pair < PAIRS; pair++) {
        fl_cd sums[LANES] = {0};
        for (int ray = 0; ray < RAYS; ray++) {
            r->gains[pair][ray] *= r->steps[pair][ray];
            for (int k = 0; k < LANES; k++)
                sums[k] += r->gains[pair][ray] * r->shapes[pair][ray][k];
        }
        for (int k = 0, at = pair * LANES; k < LANES; k++, at++) {
            fl_put(r->clean, pair % 2, pair / 2, k, (fl_cf)sums[k]);
            fl_put(r->noisy, pair % 2, pair / 2, k, (fl_cf)sums[k] + CMPLXF(re[at], im[at]));
        }
    }
}

/* 1 less the squared correlation between what is predicted and what comes. */
static double prediction_error(double doppler, int horizon, double noise) {
    rays *now = rays_of(doppler, 0.05), *later = rays_of(doppler, 0.05);
    fl_predictor *predictor = fl_predictor_create(&arena, now->noisy, &error);
    fl_cd overlap = 0;
    double guessed = 0, come = 0;
    for (int frame = 0; frame < horizon; frame++)
        move_on(later, 0);
    for (int frame = 0; frame < 200 * horizon; frame++) {
        move_on(now, noise);
        move_on(later, 0);
        fl_predictor_add(predictor, now->noisy, horizon);
        fl_predictor_run(predictor, now->noisy);
        for (int i = 0; frame >= 40 * horizon && i < PAIRS * LANES; i++) {
            const fl_cd a = fl_get(now->noisy, i % 2, i / 2 % 4, i / 8),
                        b = fl_get(later->clean, i % 2, i / 2 % 4, i / 8);
            overlap += a * conj(b);
            guessed += fl_power(a);
            come += fl_power(b);
        }
    }
    assert_between(guessed / come, 0.97, 1.03 + noise);
    return 1 - fl_power(overlap) / (guessed * come);
}

/* Wiener's, from the last 16 soundings and the true autocorrelation. */
static double least_error(double doppler, int horizon, double noise) {
    double covariance[16 * 16], weights[16], left = 1;
    for (int i = 0; i < 16 * 16; i++) {
        const int row = i / 16, column = i % 16;
        covariance[i] = j0(FL_TAU * doppler * (row - column)) + noise * (row == column);
    }
    for (int i = 0; i < 16; i++)
        weights[i] = j0(FL_TAU * doppler * (horizon + i));
    assert_int_equal(LAPACKE_dposv(LAPACK_COL_MAJOR, 'L', 16, 1, covariance, 16, weights, 16), 0);
    for (int i = 0; i < 16; i++)
        left -= weights[i] * j0(FL_TAU * doppler * (horizon + i));
    return left;
}

/* A run sees some 300 independent fades, so an error's power is known to about 6 %. */
TEST(prediction_is_as_good_as_wieners) {
    assert_relative(prediction_error(0.04, 5, 0.1), least_error(0.04, 5, 0.1), 0.15);
    assert_relative(prediction_error(0.04, 5, 0.001), least_error(0.04, 5, 0.001), 0.15);
    assert_relative(prediction_error(0.1, 3, 0.01), least_error(0.1, 3, 0.01), 0.15);
    /* Four frames to a slot have a quarter of the noise, and are from 0.4 to 1.1 slots old. */
    assert_between(prediction_error(0.01, 20, 0.04), least_error(0.04, 5, 0.01), least_error(0.04, 7, 0.01));
}

/* So far ahead, even noise 80 dB down would hide much of what the past tells. */
TEST(prediction_uses_all_the_precision_of_clean_soundings) {
    assert_between(prediction_error(0.15, 7, 0), 0, least_error(0.15, 7, 1e-8));
}

TEST(a_sudden_change_of_speed_makes_no_wild_guess) {
    rays *slow = rays_of(0.04, 0.05), *fast = rays_of(0.3, 0.05);
    fl_predictor *predictor = fl_predictor_create(&arena, slow->noisy, &error);
    for (int frame = 0; frame < 300; frame++) {
        rays *r = frame < 200 ? slow : fast;
        move_on(r, 0);
        fl_predictor_add(predictor, r->noisy, 5);
        fl_predictor_run(predictor, r->noisy);
        double power = 0;
        for (int i = 0; i < PAIRS * LANES; i++)
            power += fl_power(fl_get(r->noisy, i % 2, i / 2 % 4, i / 8)) / (PAIRS * LANES);
        assert_between(power, 0.01, 12);
    }
}

/* The spreads are read off some 64 pairs of soundings, or from 20 fades. */
TEST(spreads_are_measured_through_noise_and_offsets) {
    static const double cases[][3] = {{0.002, 0.01, 0}, {0.002, 0.01, 0.2}, {0.02, 0.04, 0.05}, {0.08, 0.08, 0}};
    const fl_layout layout = fl_layout_of(scenario_of(LINK));
    const float *none = FL_NEW(&arena, float, LANES);
    for (int i = 0; i < FL_COUNT(cases); i++) {
        rays *r = rays_of(cases[i][0], cases[i][1]);
        fl_spread_estimator *spreads = fl_spread_estimator_create(&arena, &layout, 0, LANES, &error);
        for (int frame = 0; frame < 3000; frame++) {
            move_on(r, cases[i][2]);
            fl_dsp()->rotate_lanes(r->noisy, none, (float)fmod(0.013 * frame * frame, 1), 0);
            fl_spread_estimator_add(spreads, r->noisy, (float)cases[i][2]);
        }
        assert_relative(fl_delay_spread(spreads), cases[i][1], 0.15);
        assert_relative(fl_doppler_spread(spreads), cases[i][0] / sqrt(2), 0.15);
    }
}

static fl_report_plan plan_for(const ends *e, double delay_spread, double doppler_spread, double rate, double *period) {
    *period = fl_plan_reports(e->receiver, &(fl_circumstances){delay_spread, doppler_spread, rate, 32, 0, 0, 100});
    assert_true((fl_plan_bits(&e->receiver->plans, e->receiver->plan) + 32) / *period <= rate * (1 + 1e-9));
    return e->receiver->plan;
}

TEST(plans_spend_bits_where_the_channel_changes) {
    const ends e = ends_of(LINK "precoder.codebook=rotation feedback.plan=auto");
    double usual_period, period;
    const fl_report_plan usual = plan_for(&e, 0.03, 0.003, 4, &usual_period);
    assert_int_equal(plan_for(&e, 0, 0.003, 4, &period).grouping, 0);
    assert_true(plan_for(&e, 0.2, 0.003, 4, &period).grouping > usual.grouping);
    assert_true(plan_for(&e, 0.03, 0.03, 4, &period).grouping < usual.grouping && period < usual_period);
    assert_true(plan_for(&e, 0.03, 0.003, 40, &period).grouping > usual.grouping && period < usual_period);
    assert_true(plan_for(&e, 0.03, 0, INFINITY, &period).depth == 6 && period == 100);
    assert_true(plan_for(&e, 0.03, 1, INFINITY, &period).depth == 6 && period == 1);
}

RUN_TESTS(CASE(differential_reports_close_in_on_the_singular_vectors),
          CASE(reports_on_their_way_are_built_upon_and_a_lost_one_is_made_good),
          CASE(a_transmitter_in_open_loop_takes_only_a_fresh_start), CASE(a_change_of_plan_keeps_what_was_learnt),
          CASE(any_bits_give_orthonormal_precoders_or_change_nothing), CASE(prediction_is_as_good_as_wieners),
          CASE(prediction_uses_all_the_precision_of_clean_soundings),
          CASE(a_sudden_change_of_speed_makes_no_wild_guess), CASE(spreads_are_measured_through_noise_and_offsets),
          CASE(plans_spend_bits_where_the_channel_changes))
