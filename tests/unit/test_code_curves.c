/* Error rates of the channel codes in white noise, against the curves that AFF3CT and ns-3 publish. */
#include <stdio.h>

#include "common/coding/codec.h"
#include "common/coding/ldpc.h"
#include "tests/support/algebra.h"

enum { POINTS = 4, SUBCARRIERS = 52 };

typedef struct {
    double db[POINTS], rate[POINTS];
} curve;

/* Where the curve has that error rate, along straight lines in its logarithm. */
static double db_at(const curve *c, double rate) {
    int i = 0;
    while (i < POINTS - 2 && rate < c->rate[i + 1])
        i++;
    return c->db[i] + (c->db[i + 1] - c->db[i]) * log(rate / c->rate[i]) / log(c->rate[i + 1] / c->rate[i]);
}

static char *next_field(char **line) {
    char *field = strsep(line, ",");
    require(field, "a line of the table is too short");
    return field;
}

static double next_number(char **line) {
    return strtod(next_field(line), NULL);
}

static char *rows_of(const char *path) {
    return strchr(read_file(path, NULL), '\n') + 1;
}

static uint8_t *random_bytes(int count, uint64_t draw, uint32_t *words) {
    const fl_stream stream = fl_substream(fl_stream_for(1, FL_RANDOM_PAYLOAD, 0), draw);
    fl_dsp()->random_words(&stream, 0, count / (4 * FL_RANDOM_BLOCK_WORDS) + 1, words);
    return (uint8_t *)words;
}

static void draw_noise(int count, uint64_t draw, double variance, fl_split out) {
    const fl_stream stream = fl_substream(fl_stream_for(1, FL_RANDOM_NOISE, 0), draw);
    fl_dsp()->gaussian(&stream, 0, count / FL_RANDOM_BLOCK_SAMPLES + 1, (float)sqrt(variance), out);
}

/* Of the (648, 540) code on BPSK, counted to 200 errors. */
static double frame_error_rate(fl_ldpc_settings settings, double ebn0_db) {
    enum { N = 648, K = 540, ERRORS = 200 };
    const fl_ldpc_code code = fl_ldpc_code_of(N, 3);
    const double variance = fl_from_db(-ebn0_db) * N / K;
    const fl_split noise = fl_split_create(&arena, N);
    fl_ldpc *ldpc = fl_ldpc_create(&arena, fl_dsp(), settings, &error);
    uint32_t words[N];
    uint8_t *word = NULL, data[K];
    int frames = 0, errors = 0;
    for (; errors < ERRORS && frames < 1000000; frames++) {
        if (frames % 16 == 0) {
            word = random_bytes(K, frames, words);
            for (int i = 0; i < K; i++)
                word[i] &= 1;
            fl_ldpc_encode(code, word);
        }
        draw_noise(N / 2, frames, variance, noise);
        float llr[N];
        for (int i = 0; i < N / 2; i++) {
            llr[2 * i] = (float)(4 / variance) * (noise.re[i] + (float)(1 - 2 * word[2 * i]));
            llr[2 * i + 1] = (float)(4 / variance) * (noise.im[i] + (float)(1 - 2 * word[2 * i + 1]));
        }
        fl_ldpc_decode(ldpc, code, llr, data);
        errors += memcmp(data, word, K) != 0;
    }
    return (double)errors / frames;
}

static void check_against_aff3ct(const char *decoder, fl_ldpc_settings settings) {
    curve published;
    int points = 0;
    for (char *rows = rows_of("tests/data/aff3ct-ldpc.csv"), *line = NULL; *(line = strsep(&rows, "\n"));)
        if (strcmp(next_field(&line), decoder) == 0 && next_number(&line) == settings.iterations && points < POINTS) {
            published.db[points] = next_number(&line);
            published.rate[points++] = next_number(&line);
        }
    require(points == POINTS, "the table has %d points for %s", points, decoder);
    for (int i = 0; i < POINTS; i++) {
        const double rate = frame_error_rate(settings, published.db[i]),
                     loss = published.db[i] - db_at(&published, rate);
        print_message("%s at %.1f dB: %.2e, %+.2f dB\n", decoder, published.db[i], rate, loss);
        assert_near(loss, 0, 0.15);
    }
}

TEST(plain_min_sum_matches_aff3ct) {
    check_against_aff3ct("min-sum", (fl_ldpc_settings){10, true, {0, 1}});
}

TEST(the_links_decoder_comes_as_close_to_sum_product) {
    check_against_aff3ct("sum-product", fl_ldpc_corrected_min_sum(10));
}

typedef struct {
    int kind, rate, bits, bytes;
} packets;

/* 802.11n's interleaver for one stream in 20 MHz, which LDPC codes do without. */
static int interleaved(packets p, int bit) {
    const int size = SUBCARRIERS * p.bits, axis = FL_MAX(p.bits / 2, 1), k = bit % size;
    const int i = size / 13 * (k % 13) + k / 13;
    return p.kind == FL_CODE_LDPC ? bit : bit - k + i / axis * axis + (i + size - 13 * i / size) % axis;
}

/* Counted to 100 errors. As in 802.11, two service bytes go first, and errors in them do not count. */
static double packet_error_rate(packets p, double snr_db, int most_packets) {
    p.bytes += 2;
    int coded = p.bytes * 8;
    while (fl_code_data_bytes(p.kind, p.rate, coded) < p.bytes)
        coded++;
    const int count = fl_round_up(coded, SUBCARRIERS * p.bits) / p.bits, stride = fl_stride(count);
    const fl_matrices symbols = fl_matrices_create(&arena, 1, 1, count);
    const fl_split noise = fl_split_create(&arena, stride);
    const fl_labels labels = {memset(FL_NEW(&arena, uint8_t, stride), p.bits, stride), FL_NEW(&arena, uint8_t, stride)};
    fl_codec *codec = fl_codec_create(&arena, p.kind, coded, 20, &error);
    uint8_t *bits = FL_NEW(&arena, uint8_t, coded), *decoded = FL_NEW(&arena, uint8_t, p.bytes);
    uint32_t *words = FL_NEW(&arena, uint32_t, p.bytes + FL_RANDOM_BLOCK_WORDS);
    float *gains = FL_NEW(&arena, float, stride), *planes = FL_NEW(&arena, float, 8 * stride),
          *llr = FL_NEW(&arena, float, coded);
    int *lanes = FL_NEW(&arena, int, coded), *places = FL_NEW(&arena, int, coded), sent = 0, errors = 0;
    for (int i = 0; i < coded; i++) {
        lanes[i] = interleaved(p, i) / p.bits;
        places[i] = p.bits - 1 - interleaved(p, i) % p.bits;
    }
    for (int k = 0; k < stride; k++)
        gains[k] = (float)fl_from_db(snr_db);
    for (; errors < 100 && sent < most_packets; sent++) {
        const uint8_t *data = random_bytes(p.bytes, sent, words);
        fl_codec_encode(codec, p.rate, data, coded, bits);
        memset(labels.labels, 0, stride);
        for (int i = 0; i < coded; i++)
            labels.labels[lanes[i]] |= bits[i] << places[i];
        fl_dsp()->map(labels, symbols);
        draw_noise(count, sent, fl_from_db(-snr_db), noise);
        for (int k = 0; k < count; k++)
            fl_put(symbols, 0, 0, k, fl_get(symbols, 0, 0, k) + CMPLXF(noise.re[k], noise.im[k]));
        fl_dsp()->demap(symbols, gains, labels.bits, NULL, planes);
        for (int i = 0; i < coded; i++)
            llr[i] = planes[places[i] * stride + lanes[i]];
        fl_codec_decode(codec, p.rate, llr, coded, decoded);
        errors += memcmp(data + 2, decoded + 2, p.bytes - 2) != 0;
    }
    return (double)errors / sent;
}

static int row_named(const char *(*name_of)(int), const char *name) {
    int row = 0;
    while (name_of(row) && strcmp(name_of(row), name) != 0)
        row++;
    require(name_of(row), "'%s' is unknown", name);
    return row;
}

/* Reads a line of the table. */
static curve ns3_curve(char *line, packets *p) {
    curve published;
    p->kind = row_named(fl_code_name, next_field(&line));
    p->rate = row_named(fl_code_rate_name, next_field(&line));
    p->bits = (int)next_number(&line);
    p->bytes = (int)next_number(&line);
    for (int i = 0; i < POINTS; i++) {
        published.db[i] = next_number(&line);
        published.rate[i] = next_number(&line);
    }
    return published;
}

/* ns-3 states neither its SNR nor its decoder, so one offset of up to 0.6 dB is free. Some such offset must bring every
 * curve within 0.25 dB, on average over its points. No offset does so point by point: ours gain on ns-3's as the
 * packets get shorter and the symbols larger. Long packets are sent at their first two points only, to save time. */
TEST(convolutional_curves_follow_ns3) {
    double losses[20] = {0}, least = INFINITY, most = -INFINITY;
    int curves = 0;
    for (char *rows = rows_of("tests/data/ns3-coding.csv"), *line = NULL; *(line = strsep(&rows, "\n"));) {
        packets p;
        const curve published = ns3_curve(line, &p);
        if (p.kind != FL_CODE_CONV)
            continue;
        require(curves < FL_COUNT(losses), "the table has too many curves");
        for (int i = 0, points = p.bytes < 100 ? POINTS : 2; i < points; i++)
            losses[curves] +=
                (published.db[i] - db_at(&published, packet_error_rate(p, published.db[i], 100000))) / points;
        print_message("%d bytes, rate %s, %d bits a symbol: %+.2f dB\n", p.bytes, fl_code_rate_name(p.rate), p.bits,
                      losses[curves]);
        least = fmin(least, losses[curves]);
        most = fmax(most, losses[curves++]);
    }
    assert_int_equal(curves, FL_COUNT(losses));
    const double common = (least + most) / 2;
    assert_near(common, 0, 0.6);
    for (int i = 0; i < curves; i++)
        assert_near(losses[i], common, 0.25);
}

/* ns-3 does not say how many iterations it ran, and that moves these curves. So they only bound ours. */
TEST(ldpc_packets_fare_no_worse_than_in_ns3) {
    int curves = 0;
    for (char *rows = rows_of("tests/data/ns3-coding.csv"), *line = NULL; *(line = strsep(&rows, "\n"));) {
        packets p;
        const curve published = ns3_curve(line, &p);
        if (p.kind == FL_CODE_LDPC) {
            assert_between(packet_error_rate(p, published.db[0], 100), 0, published.rate[0]);
            curves++;
        }
    }
    assert_int_equal(curves, 10);
}

RUN_TESTS(CASE(plain_min_sum_matches_aff3ct), CASE(the_links_decoder_comes_as_close_to_sum_product),
          CASE(convolutional_curves_follow_ns3), CASE(ldpc_packets_fare_no_worse_than_in_ns3))
