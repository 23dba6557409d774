/* NR's enhanced Type II codebook. tests/data/nr-etype2.jsonl holds random PMIs whose precoders were built from the
 * standard's text, and agree with those of the Python package nr_csi. Its `sum` is over all entries w[n], by subband,
 * port and layer, of w[n] exp(j sqrt(2) n^2), with each precoder of norm 1. */
#include "common/coding/bit_fields.h"
#include "common/precoding/etype2_bits.h"
#include "common/precoding/etype2_search.h"
#include "tests/support/ends.h"

enum { MOST_BYTES = 128, MOST_ENTRIES = FL_ETYPE2_MOST_SUBBANDS * 32 * FL_ETYPE2_MOST_LAYERS };

static int item(const json_t *array, int place) {
    return (int)json_integer_value(json_array_get(array, place));
}

static fl_cd complex_field(const json_t *object, const char *name) {
    const json_t *parts = json_object_get(object, name);
    return CMPLX(json_number_value(json_array_get(parts, 0)), json_number_value(json_array_get(parts, 1)));
}

static fl_etype2 shape_in(const json_t *v) {
    return fl_etype2_of((int)field(v, "n1"), (int)field(v, "n2"), (int)field(v, "combination"), (int)field(v, "n3"),
                        (int)field(v, "rank"));
}

static void read_pmi(const json_t *v, const fl_etype2 *shape, fl_etype2_pmi *pmi) {
    const int i15 = (int)json_integer_value(json_object_get(v, "i15"));
    memset(pmi, 0, sizeof *pmi);
    pmi->q1 = item(json_object_get(v, "q"), 0);
    pmi->q2 = item(json_object_get(v, "q"), 1);
    pmi->window = i15 ? i15 - 2 * shape->taps : 0;
    assert_int_equal(json_array_size(json_object_get(v, "beams")), shape->beams);
    for (int i = 0; i < shape->beams; i++)
        pmi->beams[i] = item(json_object_get(v, "beams"), i);
    for (int l = 0; l < shape->rank; l++) {
        const json_t *given = json_array_get(json_object_get(v, "layers"), l), *c = NULL;
        fl_etype2_layer *layer = &pmi->layers[l];
        size_t n = 0;
        assert_int_equal(json_array_size(json_object_get(given, "taps")), shape->taps);
        for (int f = 0; f < shape->taps; f++)
            layer->taps[f] = item(json_object_get(given, "taps"), f);
        layer->strongest = (int)field(given, "strongest");
        for (int side = 0; side < 2; side++)
            layer->k1[side] = item(json_object_get(given, "k1"), side);
        json_array_foreach (json_object_get(given, "coefficients_f_i_k2_c"), n, c)
            layer->coefficients[item(c, 0)][item(c, 1)] = (fl_etype2_coefficient){true, item(c, 2), item(c, 3)};
    }
}

static int bits_to_choose(int n, int k) {
    return (int)ceil((lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1)) / M_LN2 - 1e-9);
}

static void check_indices(const json_t *v, const fl_etype2 *s, int count, const uint8_t *bytes) {
    const json_t *layers = json_object_get(v, "layers");
    const bool windowed = s->subbands > 19;
    size_t position = s->n2 > 1 ? 4 : 2;
    assert_int_equal(fl_bits_take(bytes, &position, bits_to_choose(s->n1 * s->n2, s->beams)), field(v, "i12"));
    for (int l = 0; l < s->rank; l++)
        assert_int_equal(fl_bits_take(bytes, &position, bits_to_choose(s->rank == 1 ? count : 2 * s->beams, 1)),
                         field(json_array_get(layers, l), "i18"));
    position += 4 * s->rank;
    if (windowed)
        assert_int_equal(fl_bits_take(bytes, &position, bits_to_choose(2 * s->taps, 1)), field(v, "i15"));
    for (int l = 0; l < s->rank; l++)
        assert_int_equal(
            fl_bits_take(bytes, &position, bits_to_choose((windowed ? 2 * s->taps : s->subbands) - 1, s->taps - 1)),
            field(json_array_get(layers, l), "i16"));
}

TEST(precoders_indices_and_lengths_match_the_vectors) {
    int vectors = 0;
    fl_cd *w = FL_NEW(&arena, fl_cd, MOST_ENTRIES);
    for (char *rest = read_file("tests/data/nr-etype2.jsonl", NULL), *line; *(line = strsep(&rest, "\n")); vectors++) {
        const json_t *v = parse_json(line);
        const fl_etype2 shape = shape_in(v);
        const int entries = 2 * shape.n1 * shape.n2 * shape.rank;
        fl_etype2_pmi pmi, back;
        uint8_t bytes[MOST_BYTES] = {0};
        fl_cd sum = 0;
        read_pmi(v, &shape, &pmi);
        fl_etype2_expand(&shape, &pmi, w);
        for (int n = 0; n < shape.subbands * entries; n++)
            sum += w[n] / sqrt(shape.rank) * cexp(I * (sqrt(2) * ((double)n * n)));
        assert_near(cabs(sum - complex_field(v, "sum")), 0, 1e-6);
        assert_near(cabs(w[(shape.subbands - 1) * entries] / sqrt(shape.rank) -
                         complex_field(v, "first_entry_of_last_subband")),
                    0, 1e-6);
        const int count = fl_etype2_count(&shape, &pmi);
        assert_int_equal(fl_etype2_bits(&shape, count), field(v, "bits"));
        fl_etype2_pack(&shape, &pmi, bytes, 0);
        check_indices(v, &shape, count, bytes);
        assert_true(fl_etype2_unpack(&shape, count, bytes, 0, &back));
        assert_memory_equal(&back, &pmi, sizeof pmi);
    }
    assert_int_equal(vectors, 16);
}

/* The first vector, written out by hand from the standard's tables. */
TEST(the_bits_are_in_the_standards_order) {
    const char *expected = "01 00  0010 11010100 000 0110 1000 0101 0000 01  110 110 0011 0100 00";
    char *rest = read_file("tests/data/nr-etype2.jsonl", NULL);
    const json_t *v = parse_json(strsep(&rest, "\n"));
    const fl_etype2 shape = shape_in(v);
    fl_etype2_pmi pmi;
    uint8_t bytes[MOST_BYTES] = {0};
    size_t position = 0;
    read_pmi(v, &shape, &pmi);
    fl_etype2_pack(&shape, &pmi, bytes, 0);
    for (const char *bit = expected; *bit; bit++)
        assert_true(*bit == ' ' || fl_bits_take(bytes, &position, 1) == (uint32_t)(*bit - '0'));
    assert_int_equal(position, 53);
}

/* For 32 ports and 13 subbands, by combination and rank. */
TEST(the_longest_reports_have_the_standards_lengths) {
    static const int lengths[8][4] = {
        {62, 113, 100, 111},  {91, 169, 156, 167},  {111, 207, 187, 207}, {168, 319, 299, 319},
        {225, 431, 471, 511}, {279, 539, 527, 567}, {243, 467},           {328, 635}};
    for (int combination = 1; combination <= 8; combination++)
        for (int rank = 1; rank <= (combination > 6 ? 2 : 4); rank++) {
            const fl_etype2 shape = fl_etype2_of(8, 2, combination, 13, rank);
            assert_int_equal(fl_etype2_bits(&shape, shape.limit), lengths[combination - 1][rank - 1]);
        }
}

/* One flipped bit gives either no PMI, or one that packs into those very bits. */
static void check_neighbours(const fl_etype2 *shape, const fl_etype2_pmi *pmi) {
    const int count = fl_etype2_count(shape, pmi);
    uint8_t bytes[MOST_BYTES] = {0};
    fl_etype2_pack(shape, pmi, bytes, 0);
    for (size_t bit = 0; bit < fl_etype2_bits(shape, count); bit++) {
        uint8_t again[MOST_BYTES] = {0};
        fl_etype2_pmi other;
        bytes[bit / 8] ^= 0x80 >> bit % 8;
        if (fl_etype2_unpack(shape, count, bytes, 0, &other)) {
            fl_etype2_pack(shape, &other, again, 0);
            assert_memory_equal(bytes, again, sizeof bytes);
        }
        bytes[bit / 8] ^= 0x80 >> bit % 8;
    }
}

/* The search is given a codeword's own columns, each subband's with an arbitrary phase. It is greedy, and need not
 * find that very codeword. */
TEST(the_search_comes_close_to_a_codeword_and_damaged_bits_are_safe) {
    fl_cd *w = FL_NEW(&arena, fl_cd, MOST_ENTRIES), *found = FL_NEW(&arena, fl_cd, MOST_ENTRIES);
    double total = 0;
    fl_cf *vectors = FL_NEW(&arena, fl_cf, MOST_ENTRIES);
    for (char *rest = read_file("tests/data/nr-etype2.jsonl", NULL), *line; *(line = strsep(&rest, "\n"));) {
        const json_t *v = parse_json(line);
        const fl_etype2 s = shape_in(v);
        const int ports = 2 * s.n1 * s.n2, columns = s.subbands * s.rank;
        fl_etype2_pmi pmi, best;
        read_pmi(v, &s, &pmi);
        check_neighbours(&s, &pmi);
        fl_etype2_expand(&s, &pmi, w);
        for (int c = 0; c < columns; c++)
            for (int p = 0; p < ports; p++)
                vectors[c * ports + p] = w[(c / s.rank * ports + p) * s.rank + c % s.rank] * fl_phasor(sqrt(2) * c * c);
        fl_etype2_search_run(fl_etype2_search_create(&arena, &s, &error), vectors, &best);
        fl_etype2_expand(&s, &best, found);
        double mean = 0;
        for (int c = 0; c < columns; c++) {
            fl_cd overlap = 0;
            for (int p = 0; p < ports; p++)
                overlap += conj(vectors[c * ports + p]) * found[(c / s.rank * ports + p) * s.rank + c % s.rank];
            mean += fl_power(overlap) / columns;
        }
        total += mean;
        assert_between(mean, 0.9, 1 + 1e-6);
    }
    assert_between(total / 16, 0.98, 1 + 1e-6);
}

TEST(every_shape_reaches_the_transmitter_whole) {
    static const int subbands[] = {3, 8, 13, 19, 20, 38};
    for (int i = 0; i < 8 * 4 * 2; i++) {
        const int combination = 1 + i / 8, rank = 1 + i / 2 % 4,
                  groups = subbands[(i + i / 8) % (combination > 6 ? 4 : 6)];
        const char *panel = combination > 6 ? "4x4x2" : i % 2 ? "2x3x2" : combination > 2 ? "1x4x2" : "1x2x2";
        if ((combination > 6 && rank > 2) || (combination == 1 && groups == 3 && rank > 2))
            continue;
        const ends e =
            ends_of(text("precoder.codebook=nr-etype2 channel.tx_array=%s link.rx_antennas=4 link.streams=%d "
                         "precoder.combination=%d precoder.groups=%d",
                         panel, rank, combination, groups));
        assert_between(send_report(&e, random_matrices(4, e.receiver->tx, 64, i)), 10, e.receiver->report_bits);
        send_report(&e, fl_matrices_create(&arena, 4, e.receiver->tx, 64)); /* a channel of zeros */
    }
}

/* Without noise, zero forcing errs only on layers that cannot be parted. */
TEST(no_two_layers_are_parallel) {
    for (int rank = 2; rank <= 4; rank++)
        assert_near(field(run_link(text("precoder.type=linear precoder.codebook=nr-etype2 precoder.groups=8 "
                                        "precoder.combination=%d link.tx_antennas=4 link.rx_antennas=4 link.streams=%d "
                                        "receiver.detector=zf channel.snr_db=inf link.frames=400 "
                                        "ofdm.symbols_per_frame=1",
                                        rank > 2 ? 2 : 1, rank)),
                          "bit_errors"),
                    0, 0);
}

TEST(what_the_standard_does_not_have_is_refused) {
    static const char *const cases[][2] = {
        {"link.tx_antennas=2", "needs 4, 8, 12"},
        {"channel.tx_array=4x2x2", "they have 1x8x2 or 2x4x2"},
        {"channel.tx_array=1x8x1", "1x4x2 or 2x2x2"},
        {"link.tx_antennas=4 precoder.combination=3", "use 1 or 2"},
        {"link.tx_antennas=16 precoder.combination=7", "needs 32 ports"},
        {"link.tx_antennas=8 precoder.groups=none", "13 is usual"},
        {"link.tx_antennas=8 precoder.interpolation=choi-heath", "use none"},
        {"link.tx_antennas=4 link.rx_antennas=3 precoder.combination=1 precoder.groups=4", "fewer than the 3 streams"}};
    for (int i = 0; i < FL_COUNT(cases); i++) {
        assert_null(
            try_link(text("precoder.type=linear precoder.codebook=nr-etype2 precoder.groups=13 %s", cases[i][0])));
        assert_contains(error.message, cases[i][1]);
    }
}

RUN_TESTS(CASE(precoders_indices_and_lengths_match_the_vectors), CASE(the_bits_are_in_the_standards_order),
          CASE(the_longest_reports_have_the_standards_lengths),
          CASE(the_search_comes_close_to_a_codeword_and_damaged_bits_are_safe),
          CASE(every_shape_reaches_the_transmitter_whole), CASE(no_two_layers_are_parallel),
          CASE(what_the_standard_does_not_have_is_refused))
