/* The parts of the tracking report, each against a closed form, and its two ends over a link that loses reports. */
#include "common/dsp/random.h"
#include "common/reports/tracking/autoregression.h"
#include "common/reports/tracking/decoder.h"
#include "common/reports/tracking/encoder.h"
#include "common/reports/tracking/format.h"
#include "common/reports/tracking/search.h"
#include "tests/support/support.h"

enum { GROUPS = 6, COLUMNS = 4, ROWS = 2, BRANCHES = 2, SIZE = GROUPS * COLUMNS * ROWS, WAVES = 3 };

static const double centres[GROUPS] = {0, 1, 2, 3, 4, 5};
static const fl_response_shape shape = {{GROUPS, COLUMNS, ROWS}, BRANCHES, centres};

static fl_rng rng_of(uint64_t seed) {
    return (fl_rng){.stream = fl_stream_for(seed, FL_RANDOM_PAYLOAD, 0)};
}

/* Codes a seeded message, and checks what comes back. Returns its information, in bits. */
static double code_message(fl_arithmetic *coder, uint64_t seed) {
    fl_rng rng = rng_of(seed);
    double information = 0;
    for (int i = 0; i < 40; i++) {
        const double chance = 0.01 + 0.98 * fl_rng_uniform(&rng);
        const bool flag = fl_rng_uniform(&rng) < chance;
        const int index = (int)(37 * fl_rng_uniform(&rng)), size = 1 + i % 3;
        assert_int_equal(fl_code_flag(coder, !coder->in && flag, chance), flag);
        assert_int_equal(fl_code_uniform(coder, coder->in ? 0 : index, 37), index);
        assert_int_equal(fl_code_signed(coder, coder->in ? 0 : -size, 0.5, 0), -size);
        information += log2(37 / (flag ? chance : 1 - chance)) + (size == 1 ? 3 : 5);
    }
    return information;
}

TEST(an_arithmetic_code_reads_back_and_wastes_under_two_bits) {
    for (uint64_t seed = 0; seed < 200; seed++) {
        uint8_t bytes[128] = {0};
        fl_arithmetic writer = fl_arithmetic_writer(bytes, 8 * sizeof bytes);
        const double information = code_message(&writer, seed);
        const size_t bits = fl_arithmetic_finish(&writer);
        assert_between((double)bits, information - 16, information + 2.01);
        fl_arithmetic reader = fl_arithmetic_reader(bytes, bits);
        code_message(&reader, seed);
    }
}

/* The process of order 3 has the correlation (1 + a t + (a t)^2 / 3) exp(-a t). One exact sample predicts through it.
 */
TEST(the_kalman_filter_has_materns_correlation) {
    const fl_doppler_moments moments = {.power = 4, .shift = 0.03, .spread = 0.01};
    for (int time = 1; time < 60; time += 7) {
        fl_beam_filter filter = fl_beam_filter_of(moments, 1, 0);
        fl_beam_filter_correct(&filter, &(fl_cf){1}, 0);
        fl_beam_filter_advance(&filter, time / 3.0);
        fl_beam_filter_advance(&filter, time);
        const double x = FL_TAU * moments.spread * sqrt(3) * time, expected = (1 + x + x * x / 3) * exp(-x);
        assert_near(cabs((fl_cd)filter.states[0][0] - expected * fl_phasor(moments.shift * time)), 0, 1e-5);
        assert_near(fl_beam_filter_variance(&filter), 4 * (1 - expected * expected), 1e-9);
    }
}

/* The horizon shrinks when the feedback link becomes faster, and the filter must follow it. */
TEST(the_kalman_filter_goes_back_in_time) {
    fl_beam_filter filter = fl_beam_filter_of((fl_doppler_moments){4, 0.03, 0.01}, 1, 1000);
    fl_beam_filter_correct(&filter, &(fl_cf){1}, 0);
    fl_beam_filter_advance(&filter, 1005);
    fl_beam_filter_advance(&filter, 1000);
    assert_near(cabs((fl_cd)filter.states[0][0] - 1), 0, 1e-5);
    fl_beam_filter_advance(&filter, 10);
    assert_near(filter.time, 10, 1e-9);
    assert_near(fl_beam_filter_variance(&filter), 4, 1e-9);
}

static fl_cd tones_at(double time) {
    return fl_phasor(0.021 * time) + 0.7 * fl_phasor(0.3 - 0.013 * time) + 0.2 * fl_phasor(0.004 * time);
}

TEST(the_autoregression_continues_tones_and_knows_that_noise_cannot_be) {
    enum { COUNT = 200 };
    fl_cf ring[COUNT], guess;
    const fl_sample_history history = {ring, COUNT, COUNT - 1, COUNT, 1};
    fl_ar_covariance covariance;
    for (int n = 0; n < COUNT; n++)
        ring[n] = (fl_cf)tones_at(n);
    fl_ar_measure(&history, FL_AR_ORDER, 2, &covariance);
    assert_between(fl_ar_extrapolate(&history, &covariance, 0.008, 30.5, &guess), 0, 1e-4);
    assert_near(cabs((fl_cd)guess - tones_at(COUNT - 1 + 30.5)), 0, 2e-3);
    fl_rng rng = rng_of(1);
    for (int n = 0; n < COUNT; n++)
        ring[n] = (fl_cf)fl_phasor(fl_rng_uniform(&rng));
    fl_ar_measure(&history, FL_AR_ORDER, 1, &covariance);
    assert_between(fl_ar_extrapolate(&history, &covariance, 0, 5, &guess), 0.9, 1);
}

/* Plane waves from their definition, on the grid, each with a Doppler shift. */
static const fl_beam_place places[WAVES] = {{{5, 3, 9}}, {{21, 19, 2}}, {{13, 27, 0}}};
static void channel_at(double time, int waves, fl_cf *response) {
    for (int i = 0; i < BRANCHES * SIZE; i++) {
        const int branch = i / SIZE, group = i / ROWS / COLUMNS % GROUPS, column = i / ROWS % COLUMNS, row = i % ROWS;
        response[i] = 0;
        for (int w = 0; w < waves; w++) {
            const int *at = places[w].along;
            const double cycles =
                ((double)column * at[1] / COLUMNS + (double)row * at[2] / ROWS - (double)group * at[0] / GROUPS) /
                FL_BEAM_OVERSAMPLING;
            response[i] += (fl_cf)(fl_phasor(cycles) * tones_at((w - 0.8) * 0.3 * time + 170 * (branch + w)) / (1 + w));
        }
    }
}

TEST(the_search_finds_a_plane_wave_and_its_power) {
    fl_beam_basis *basis = fl_beam_basis_create(&arena, &shape, &error);
    fl_beam_search *search = fl_beam_search_create(&arena, basis, BRANCHES, &error);
    fl_cf response[BRANCHES * SIZE];
    fl_beam_place place;
    channel_at(0, 1, response);
    assert_relative(fl_beam_search_run(search, response, BRANCHES, &place),
                    SIZE * (fl_power(tones_at(0)) + fl_power(tones_at(170))) / 2, 1e-4);
    assert_memory_equal(&place, &places[0], sizeof place);
}

static double squared_cosine(const fl_cf *a, const fl_cf *b) {
    fl_cd product = 0;
    double powers[2] = {0};
    for (int i = 0; i < BRANCHES * SIZE; i++) {
        product += (fl_cd)a[i] * conj(b[i]);
        powers[0] += fl_power(a[i]);
        powers[1] += fl_power(b[i]);
    }
    return fl_power(product) / (powers[0] * powers[1]);
}

typedef enum {
    NO_FAULT,
    LOSS,
    OUTAGE,
    UNDETECTED_DAMAGE,
    SILENT_RESTART,
    STRAY_NEWS,     /* of reports that the encoder does not know */
    WILD_RESPONSES, /* not finite, or huge */
    SLOW_START,     /* the link starts with next to no rate */
    HIDDEN_DELAY,   /* far more than the encoder is told, for the whole run */
} fault;

typedef struct {
    double due, made_at;
    size_t bits;
    uint8_t bytes[FL_MOST_TRACKING_BITS / 8];
} flying_report;

typedef struct {
    double match;      /* in the last quarter of the run */
    double share_used; /* of the rate */
    int empty;         /* reports that were taken, and gave no channel */
    int late, afresh;  /* reports made in the last quarter, and those of them that start afresh */
} outcome;

enum { FRAMES = 2400, RATE = 20, OVERHEAD = 32, DELAY = 3 };

static void sound(fault kind, int frame, fl_cf *response) {
    channel_at(frame + 1, WAVES, response);
    if (kind == WILD_RESPONSES && frame >= 300 && frame < 340)
        response[0] = frame < 320 ? NAN : 1e18F;
}

/* The fault acts in the first half of the run. */
static outcome track(fault kind) {
    const uint16_t first_sequence = UINT16_MAX - 50;
    const double delay = kind == HIDDEN_DELAY ? 300 : DELAY;
    fl_tracking_encoder *encoder = fl_tracking_encoder_create(&arena, &shape, &error);
    fl_tracking_decoder *decoder = fl_tracking_decoder_create(&arena, &shape, &error);
    flying_report *reports = FL_NEW(&arena, flying_report, FRAMES);
    fl_cf truth[BRANCHES * SIZE], guess[BRANCHES * SIZE];
    fl_rng rng = rng_of(kind);
    double free_at = 0, rate = kind == SLOW_START ? 0.01 : RATE;
    outcome out = {0};
    for (int frame = 0, made = 0, taken = 0; frame < FRAMES; frame++) {
        if (kind == SLOW_START && frame == FRAMES / 2) { /* the first report is still leaving */
            free_at = frame + (free_at - frame) * rate / RATE;
            reports[0].due = free_at + delay;
            rate = RATE;
        }
        for (; taken < made && reports[taken].due <= frame; taken++) {
            flying_report *r = &reports[taken];
            const uint16_t sequence = (uint16_t)(first_sequence + taken);
            const bool lost = (kind == LOSS && fl_rng_uniform(&rng) < 0.3) || (kind == OUTAGE && frame > 200);
            r->bytes[3] ^= kind == UNDETECTED_DAMAGE && taken == 20 ? 0x5a : 0;
            if (kind == SILENT_RESTART && taken == 20)
                fl_tracking_decoder_forget(decoder);
            if ((lost && frame <= FRAMES / 2) || !fl_tracking_decode(decoder, r->bytes, r->bits, sequence, r->made_at))
                continue;
            fl_tracking_encoder_arrived(encoder, sequence, frame + 1);
            out.empty += !fl_tracking_extrapolate(decoder, frame + 1, guess);
        }
        if (kind == STRAY_NEWS && frame > 0 && frame <= FRAMES / 2 && frame % 400 == 0)
            fl_tracking_encoder_arrived(encoder, 30000, frame + 1);
        sound(kind, frame, truth);
        const bool late = frame >= FRAMES * 3 / 4;
        if (late && fl_tracking_extrapolate(decoder, frame + 1, guess))
            out.match += squared_cosine(truth, guess) * 4 / FRAMES;
        const fl_tracking_input input = {
            truth, frame + 1, 0, rate, OVERHEAD, 0, DELAY, (uint16_t)(first_sequence + made), free_at < frame + 2};
        const size_t bits = reports[made].bits = fl_tracking_encode(encoder, &input, reports[made].bytes);
        if (!bits)
            continue;
        fl_arithmetic reader = fl_arithmetic_reader(reports[made].bytes, bits);
        out.late += late;
        out.afresh += late && fl_code_flag(&reader, false, 0.01);
        out.share_used += (double)(bits + OVERHEAD) / RATE / FRAMES;
        free_at = fmax(free_at, frame + 1) + (double)(bits + OVERHEAD) / rate;
        reports[made].made_at = frame + 1;
        reports[made++].due = free_at + delay;
    }
    return out;
}

/* A quantiser that leaves 1 % of the power takes 6.6 bits for each of the six coefficients, and a report has more. */
TEST(the_ends_come_together_again_after_every_fault) {
    for (fault kind = NO_FAULT; kind <= WILD_RESPONSES; kind++) {
        const outcome out = track(kind);
        require(out.match > 0.99, "fault %d leaves a match of %g", kind, out.match);
        assert_between(out.share_used, 0.1, 1.01);
    }
}

TEST(tracking_follows_a_rise_of_the_rate) {
    assert_between(track(SLOW_START).match, 0.99, 1.001);
}

TEST(a_report_that_starts_afresh_has_beams) {
    assert_int_equal(track(STRAY_NEWS).empty, 0);
}

TEST(the_period_grows_until_reports_can_be_confirmed) {
    const outcome out = track(HIDDEN_DELAY);
    assert_between(out.late, 3, FRAMES);
    assert_int_equal(out.afresh, 0);
}

TEST(any_bits_are_safe_to_read) {
    fl_tracking_decoder *decoder = fl_tracking_decoder_create(&arena, &shape, &error);
    fl_rng rng = rng_of(2);
    int accepted = 0;
    for (int n = 0; n < 3000; n++) {
        uint8_t bytes[48];
        fl_cf response[BRANCHES * SIZE];
        for (size_t i = 0; i < sizeof bytes; i++)
            bytes[i] = (uint8_t)(n % 7 ? 256 * fl_rng_uniform(&rng) : 255 - (i > 0) * 3 * fl_rng_uniform(&rng));
        accepted += fl_tracking_decode(decoder, bytes, 1 + (size_t)n % (8 * sizeof bytes), (uint16_t)n, n);
        if (fl_tracking_extrapolate(decoder, n + 2, response))
            assert_between(fl_power(response[0]), 0, FL_MAX_BEAMS);
    }
    assert_between(accepted, 400, 2999);
}

RUN_TESTS(CASE(an_arithmetic_code_reads_back_and_wastes_under_two_bits),
          CASE(the_kalman_filter_has_materns_correlation), CASE(the_kalman_filter_goes_back_in_time),
          CASE(the_autoregression_continues_tones_and_knows_that_noise_cannot_be),
          CASE(the_search_finds_a_plane_wave_and_its_power), CASE(the_ends_come_together_again_after_every_fault),
          CASE(tracking_follows_a_rise_of_the_rate), CASE(a_report_that_starts_afresh_has_beams),
          CASE(the_period_grows_until_reports_can_be_confirmed), CASE(any_bits_are_safe_to_read))
