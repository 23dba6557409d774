/* Noise, oscillators and hardware faults, measured on the channel's output samples. */
#include "common/dsp/fft.h"
#include "tests/support/stream.h"

#define WIRE "channel.profile=awgn "

TEST(the_snr_is_as_set) {
    enum { COUNT = 200000 };
    const fl_cf *in = tone(0.1, COUNT);
    for (int snr = -10; snr <= 40; snr += 5) {
        fl_cf *out = pass(channel_of(text(WIRE "channel.snr_db=%d link.seed=%d", snr, snr + 10)), in, COUNT, NULL);
        for (int i = 0; i < COUNT; i++)
            out[i] -= in[i];
        assert_near(-10 * log10(creal(mean_product(out, out, COUNT))), snr, 0.05);
    }
}

TEST(noise_has_gaussian_tails) {
    enum { BLOCK = 1 << 16, BLOCKS = 1000 };
    static fl_cf silence[BLOCK], out[BLOCK];
    fl_channel *channel = channel_of(WIRE "channel.snr_db=-3.0103");
    double beyond[7] = {0};
    for (int block = 0; block < BLOCKS; block++) {
        fl_channel_process(channel, silence, BLOCK, BLOCK, out, BLOCK);
        for (int i = 0; i < 2 * BLOCK; i++)
            for (int level = 2; fabsf(((float *)out)[i]) > (float)level && level <= 6; level++)
                beyond[level]++;
    }
    for (int level = 2; level <= 6; level++) {
        const double expected = 4.0 * BLOCK * BLOCKS * gaussian_tail(level);
        assert_near(beyond[level], expected, 4 * sqrt(expected));
    }
}

/* Over 4 million lags, the largest normalised correlation of white noise is about 4 / sqrt(count). */
TEST(noise_never_repeats_and_follows_its_seed) {
    enum { COUNT = 1 << 22 };
    const fl_cf *silence = FL_NEW(&arena, fl_cf, COUNT),
                *out = pass(channel_of(WIRE "channel.snr_db=0 link.rx_antennas=2"), silence, COUNT, NULL);
    const fl_fft fft = fl_fft_create(&arena, COUNT, FL_FFT_FORWARD);
    memcpy(fft.in, out, COUNT * sizeof *out);
    fl_fft_run(&fft);
    for (int i = 0; i < COUNT; i++)
        fft.in[i] = (float)fl_power(fft.out[i]);
    fl_fft_run(&fft);
    for (int lag = 1; lag < COUNT; lag++)
        assert_true(fl_power(fft.out[lag]) < 25.0 / COUNT * fl_power(fft.out[0]));
    assert_near(cabs(mean_product(out, out + fl_channel_room(COUNT), COUNT)), 0, 2e-3);
    assert_memory_equal(pass(channel_of(WIRE "channel.snr_db=0"), silence, 1000, NULL), out, 1000 * sizeof *out);
    assert_near(
        cabs(mean_product(pass(channel_of(WIRE "channel.snr_db=0 link.seed=2"), silence, 100000, NULL), out, 100000)),
        0, 0.013);
}

TEST(the_oscillator_is_right_beyond_sample_2_to_the_40) {
    enum { COUNT = 5000, RATE = 23040000 };
    static const int64_t offsets[] = {500, -1234567, 9999991};
    for (int i = 0; i < FL_COUNT(offsets); i++) {
        fl_channel *channel =
            channel_of(text(WIRE "ofdm.sample_rate_hz=%d channel.cfo_hz=%ld", RATE, (long)offsets[i]));
        const int64_t first = (INT64_C(1) << 42) + 777;
        channel->input_time = channel->output_time = first;
        const fl_cf *out = pass(channel, tone(0, COUNT), COUNT, NULL);
        for (int n = 0; n < COUNT; n++) /* in whole numbers, so exactly */
            assert_near(cabs(out[n] - fl_phasor((double)((first + n) % RATE * offsets[i] % RATE) / RATE)), 0, 1e-5);
    }
}

TEST(each_antenna_pair_has_its_own_offset) {
    enum { COUNT = 6400 };
    const fl_cf *out =
        pass(channel_of(WIRE "link.tx_antennas=2 link.rx_antennas=2 channel.cfo=0.1 channel.pair_cfo=0,0.1,-0.3,0.2"),
             tone(0, 2 * COUNT), COUNT, NULL);
    const double offsets[] = {0.1, 0.2, -0.2, 0.3}, gains[] = {1, 1, 1, -1};
    for (int pair = 0; pair < 4; pair++)
        assert_near(cabs(mean_product(out + pair / 2 * fl_channel_room(COUNT), tone(offsets[pair] / 64, COUNT), COUNT) -
                         gains[pair]),
                    0, 1e-5);
}

TEST(a_clock_offset_resamples) {
    enum { COUNT = 200000 };
    static const int offsets[] = {20, -150, 1000};
    for (int i = 0; i < FL_COUNT(offsets); i++) {
        const double ratio = 1 + offsets[i] * 1e-6;
        int made = 0;
        const fl_cf *out =
            pass(channel_of(text(WIRE "channel.clock_offset_ppm=%d", offsets[i])), tone(0.41, COUNT), COUNT, &made);
        assert_near(made, COUNT * ratio, 1);
        for (int m = 40; m < made; m++)
            assert_near(cabs(out[m] - fl_phasor(0.41 * (m / ratio - 16))), 0, 2e-3);
    }
}

TEST(phase_noise_has_its_linewidth) {
    enum { COUNT = 2000000 };
    const fl_cf *out = pass(channel_of(WIRE "channel.phase_noise_hz=1e5"), tone(0, COUNT), COUNT, NULL);
    for (int lag = 0; lag < 200; lag += 20)
        assert_near(cabs(mean_product(out + lag, out, COUNT - lag) - exp(-M_PI * 1e5 / 20e6 * lag)), 0, 0.02);
}

TEST(iq_imbalance_makes_the_textbook_image) {
    enum { COUNT = 1000 };
    const fl_cf *out =
        pass(channel_of(WIRE "channel.iq_gain_db=1 channel.iq_phase_deg=5"), tone(0.1, COUNT), COUNT, NULL);
    const double gain = pow(10, 0.05), cross = 2 * gain * cos(5 * FL_TAU / 360);
    const double wanted = fl_power(mean_product(out, tone(0.1, COUNT), COUNT)),
                 image = fl_power(mean_product(out, tone(-0.1, COUNT), COUNT));
    assert_relative(image / wanted, (1 + gain * gain - cross) / (1 + gain * gain + cross), 1e-4);
    assert_near(wanted + image, 1, 1e-5);
}

TEST(the_amplifier_saturates_at_its_backoff) {
    const fl_cf in[] = {0.01F, CMPLXF(0, 2), 100};
    const fl_cf *out =
        pass(channel_of(WIRE "channel.amplifier_backoff_db=6.0206 channel.amplifier_smoothness=2"), in, 3, NULL);
    assert_near(cabs(out[0] - 0.01), 0, 1e-7);
    assert_near(cabs(out[1] - CMPLX(0, 2 / pow(2, 0.25))), 0, 1e-5);
    assert_near(cabs(out[2] - 2), 0, 1e-5);
}

/* A full-scale sine in b bits has an SNR of 6.02 b + 1.76 dB. */
TEST(the_converter_rounds_and_clips) {
    enum { COUNT = 100000 };
    const fl_cf *in = tone(0.1234567, COUNT),
                *clipped = pass(channel_of(WIRE "channel.adc_clip_db=-3.0103"), in, COUNT, NULL);
    fl_cf *out = pass(channel_of(WIRE "channel.adc_bits=10 channel.adc_clip_db=3.0103"), in, COUNT, NULL);
    for (int i = 0; i < COUNT; i++) {
        out[i] -= in[i];
        assert_near(cimagf(clipped[i]), FL_CLAMP(cimagf(in[i]), -0.5, 0.5), 1e-6);
    }
    assert_near(-10 * log10(creal(mean_product(out, out, COUNT))), 6.02 * 10 + 1.76, 0.1);
}

static void check_cuts(const char *settings) {
    enum { COUNT = 30000 };
    const char *all = text("link.tx_antennas=2 link.rx_antennas=2 channel.snr_db=20 channel.cfo=0.3 %s", settings);
    const fl_cf *in = random_samples(2 * COUNT, 1);
    int made = 0, written = 0;
    const fl_cf *whole = pass(channel_of(all), in, COUNT, &made);
    fl_cf *pieces = FL_NEW(&arena, fl_cf, 2 * fl_channel_room(COUNT));
    fl_channel *channel = channel_of(all);
    fl_rng rng = {.stream = fl_stream_for(1, FL_RANDOM_PAYLOAD, 0)};
    for (int done = 0, size = 0; done < COUNT; done += size) {
        size = (int)fmin(pow(2000, fl_rng_uniform(&rng)), COUNT - done);
        written += fl_channel_process(channel, in + done, COUNT, size, pieces + written, fl_channel_room(COUNT));
    }
    assert_int_equal(written, made);
    assert_memory_equal(pieces, whole, 2 * fl_channel_room(COUNT) * sizeof *whole);
}

TEST(the_output_does_not_depend_on_how_the_input_is_cut) {
    check_cuts("channel.fading=block");
    check_cuts("channel.profile=eva channel.fading=doppler channel.doppler_hz=3000 channel.correlation=medium");
    check_cuts("channel.profile=tdl-d channel.fading=doppler channel.doppler_hz=100 channel.pair_cfo=0,0.1,0.2,0.3 "
               "channel.clock_offset_ppm=-333 "
               "channel.phase_noise_hz=100 channel.iq_gain_db=1 channel.amplifier_backoff_db=6 "
               "channel.timing_offset_samples=700.5 channel.adc_bits=20");
}

RUN_TESTS(CASE(the_snr_is_as_set), CASE(noise_has_gaussian_tails), CASE(noise_never_repeats_and_follows_its_seed),
          CASE(the_oscillator_is_right_beyond_sample_2_to_the_40), CASE(each_antenna_pair_has_its_own_offset),
          CASE(a_clock_offset_resamples), CASE(phase_noise_has_its_linewidth),
          CASE(iq_imbalance_makes_the_textbook_image), CASE(the_amplifier_saturates_at_its_backoff),
          CASE(the_converter_rounds_and_clips), CASE(the_output_does_not_depend_on_how_the_input_is_cut))
