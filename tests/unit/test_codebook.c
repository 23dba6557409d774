#include "common/base/text.h"
#include "common/codebook/algebra.h"
#include "common/codebook/distance.h"
#include "tests/support/algebra.h"
#include "tests/support/process.h"

static fl_codebook load(const char *settings) {
    const fl_scenario *scenario = scenario_of(settings);
    fl_codebook book;
    assert_ok(fl_codebook_load(&book, &arena, scenario, scenario->link.streams, &error));
    return book;
}

static bool read_2x1(const char *content, fl_codebook *book) {
    *book = (fl_codebook){.tx = 2, .streams = 1};
    return fl_codebook_read(book, &arena, write_text("b.csv", content), &error);
}

static json_t *design(const char *options) {
    const process *p = shell("fadeloop codebook design %s --out %s --json", options, scratch("book.csv"));
    assert_status(p, 0);
    return parse_json(p->out);
}

/* Equations 30 to 32 as printed, on two codewords of a file. */
TEST(distances_follow_their_definitions) {
    for (int streams = 1; streams <= 3; streams++) {
        fl_codebook book = load(text(
            "link.tx_antennas=7 link.rx_antennas=%d precoder.codebook=rotation precoder.codebook_size=5", streams));
        book.size = 2;
        const matrix a = matrix_from(fl_codeword(&book, 0), 7, streams),
                     b = matrix_from(fl_codeword(&book, 1), 7, streams);
        const matrix overlap = product(adjoint(a), b), other = product(b, adjoint(b));
        matrix difference = product(a, adjoint(a));
        double values[FL_MAX_SMALL_ARRAY], squares = 0, determinant = 1;
        for (int i = 0; i < 49; i++)
            squares += fl_power(difference.at[i / 7][i % 7] -= other.at[i / 7][i % 7]);
        eigenvalues(difference, values);
        assert_near(fl_codebook_distance(&book, FL_CHORDAL), sqrt(squares / 2), 1e-9);
        assert_near(fl_codebook_distance(&book, FL_TWO_NORM), values[6], 1e-7);
        eigenvalues(product(adjoint(overlap), overlap), values);
        for (int s = 0; s < streams; s++)
            determinant *= sqrt(fmax(values[s], 0));
        assert_near(fl_codebook_distance(&book, FL_FUBINI_STUDY), acos(determinant), 1e-7);
    }
}

TEST(built_in_codebooks_reach_the_known_distances) {
    const fl_codebook file = load(CLOSED_LOOP "precoder.codebook=tests/data/codebook-4x2-64.csv");
    const fl_codebook rotation = load(CLOSED_LOOP "precoder.codebook=rotation"), packed = load(CLOSED_LOOP);
    assert_near(fl_codebook_distance(&file, FL_CHORDAL), 0.9026, 1e-4);
    assert_near(fl_codebook_distance(&rotation, FL_CHORDAL), 0.686, 1e-3);
    assert_between(fl_codebook_distance(&packed, FL_CHORDAL), 0.99 * 0.9025, 1);
}

/* Of 1024 random codewords, the closest two would be about 0.2 apart. */
TEST(the_largest_codebook_is_packed_too) {
    const fl_codebook book = load(CLOSED_LOOP "precoder.codebook_size=1024");
    assert_between(fl_codebook_distance(&book, FL_CHORDAL), 0.55, 1);
    assert_near(fl_orthonormality_error(fl_codeword(&book, 1023), 4, 2), 0, 1e-12);
}

TEST(the_cache_changes_nothing_even_when_damaged) {
    const char *command = text("env XDG_CACHE_HOME=%s fadeloop run /dev/null --in-process --json %s", scratch("cache"),
                               as_options(CLOSED_LOOP "precoder.codebook_size=8 link.frames=20 channel.snr_db=5"));
    const double searched = field(parse_json(shell("%s", command)->out), "evm_db");
    assert_near(field(parse_json(shell("%s", command)->out), "evm_db"), searched, 0);
    size_t size = 0;
    char *bytes = read_file(scratch("cache/fadeloop/packed-1-4x2-8.bin"), &size);
    bytes[14] ^= 1;
    write_bytes("cache/fadeloop/packed-1-4x2-8.bin", bytes, size);
    assert_near(field(parse_json(shell("%s", command)->out), "evm_db"), searched, 0);
}

TEST(each_metric_is_best_at_its_own_distance) {
    const json_t *chordal = design("--streams 2 --size 20 --effort 1"),
                 *norm = design("--streams 2 --size 20 --effort 1 --metric two-norm");
    const json_t *study = design("--streams 2 --size 20 --effort 1 --metric fubini-study");
    assert_true(field(chordal, "chordal") > fmax(field(norm, "chordal"), field(study, "chordal")));
    assert_true(field(norm, "two_norm") > field(chordal, "two_norm") &&
                field(norm, "two_norm") > field(study, "two_norm") - 1e-4);
    assert_true(field(study, "fubini_study") >
                fmax(field(chordal, "fubini_study"), field(norm, "fubini_study") - 1e-4));
    const json_t *inspected = parse_json(shell("fadeloop codebook inspect %s --json", scratch("book.csv"))->out);
    assert_true(field(inspected, "tx") == 4 && field(inspected, "streams") == 2 && field(inspected, "size") == 20);
    assert_near(field(inspected, "fubini_study"), field(study, "fubini_study"), 1e-5);
}

TEST(an_adapted_codebook_keeps_its_power_and_can_be_saved) {
    const char *path = write_text("c.ini", "[link]\ntx_antennas=4\n[channel]\ncorrelation=high\n");
    design(text("--streams 2 --method rotation --adapt %s", path));
    const fl_codebook saved = load(text(CLOSED_LOOP "precoder.codebook=%s", scratch("book.csv")));
    const fl_codebook made =
        load(CLOSED_LOOP "precoder.codebook=rotation precoder.adaptation=scaled channel.correlation=high");
    for (int i = 0; i < made.size; i++) {
        const matrix f = matrix_from(fl_codeword(&made, i), 4, 2), gram = product(adjoint(f), f);
        assert_near(creal(gram.at[0][0] + gram.at[1][1]), 2, 1e-12);
        assert_near(largest_difference(f, matrix_from(fl_codeword(&saved, i), 4, 2)), 0, 1e-9);
    }
}

TEST(a_malformed_file_is_refused_with_its_line) {
    static const char *const cases[][2] = {{"1,0,0,0\n1,0,0\n", "b.csv:2: 3 numbers"},
                                           {"1,0,0,0\n1,0,x,0\n", "b.csv:2: value 3, 'x'"},
                                           {"nan,0,0,0\n1,0,0,0\n", "b.csv:1: value 1, 'nan'"},
                                           {"#DIV/0!,0,0,0\n1,0,0,0\n", "b.csv:1: value 1, '#DIV/0!'"},
                                           {"0,0,0,0\n", "b.csv:1: the codeword's columns are not orthonormal"},
                                           {"1e200,0,1e200,0\n", "not orthonormal"},
                                           {"\n", "holds no codewords"}};
    for (int i = 0; i < FL_COUNT(cases); i++) {
        fl_codebook book;
        assert_false(read_2x1(cases[i][0], &book));
        assert_contains(error.message, cases[i][1]);
    }
}

RUN_TESTS(CASE(distances_follow_their_definitions), CASE(built_in_codebooks_reach_the_known_distances),
          CASE(the_largest_codebook_is_packed_too), CASE(the_cache_changes_nothing_even_when_damaged),
          CASE(each_metric_is_best_at_its_own_distance), CASE(an_adapted_codebook_keeps_its_power_and_can_be_saved),
          CASE(a_malformed_file_is_refused_with_its_line))
