/* The codebooks of 802.11ac and NR against published vectors and an independent implementation. */
#include "common/link/report.h"
#include "common/precoding/givens.h"
#include "common/precoding/type1.h"
#include "tests/support/ends.h"

static fl_givens *givens_of(int tx, int streams, int phi_bits) {
    fl_givens *givens = fl_givens_create(&arena, tx, streams, phi_bits, &error);
    assert_ok(givens);
    return givens;
}

/* From the Wi-BFI captures. A receiver whose channel is the vector's conjugate must send those very bits. */
TEST(givens_angles_match_the_published_vectors) {
    const struct {
        int phi_bits, indices[4];
        fl_cd vector[3];
    } captures[] = {
        {6, {14, 8, 3, 8}, {CMPLX(0.09277802, 0.62545863), CMPLX(0.15193444, 0.16763382), 0.74095113}},
        {9, {501, 332, 72, 41}, {CMPLX(0.54517655, -0.07063978), CMPLX(-0.40071078, -0.54728261), 0.48755016}},
    };
    for (int c = 0; c < FL_COUNT(captures); c++) {
        const int bits = captures[c].phi_bits;
        const ends e = ends_of(text("link.tx_antennas=3 precoder.codebook=802.11ac precoder.phi_bits=%d", bits));
        const fl_matrices channel = fl_matrices_create(&arena, 1, 3, 64);
        for (int i = 0; i < 3 * 64; i++)
            fl_put(channel, 0, i % 3, i / 3, (fl_cf)(conj(captures[c].vector[i % 3]) * fl_phasor((i - i % 3) * 0.03)));
        assert_int_equal(send_report(&e, channel), 64 * (4 * bits - 4));
        size_t position = 0;
        for (int i = 0; i < 4 * 64; i++)
            assert_int_equal(fl_bits_take(e.report, &position, i % 4 < 2 ? bits : bits - 2),
                             captures[c].indices[i % 4]);
        assert_true(largest_difference(lane_of(e.transmitter->precoders, 17), matrix_from(captures[c].vector, 3, 1)) <
                    1e-7);
    }
}

/* The standard's product for 4 by 2: D1 G21^T G31^T G41^T D2 G32^T G42^T I. */
TEST(givens_angles_are_in_the_standards_order) {
    static const int indices[] = {5, 60, 33, 2, 9, 14, 21, 47, 11, 6};
    static const struct {
        int row, partner; /* a phi has none */
    } factors[] = {{0, 0}, {1, 0}, {2, 0}, {0, 1}, {0, 2}, {0, 3}, {1, 0}, {2, 0}, {1, 2}, {1, 3}};
    matrix expected = identity(4);
    for (int i = 0; i < FL_COUNT(factors); i++) {
        const int a = factors[i].row, b = factors[i].partner;
        const double angle = M_PI * (2 * indices[i] + 1) / (b ? 1 << (4 + 2) : 1 << 6);
        matrix factor = identity(4);
        factor.at[a][a] = b ? cos(angle) : cexp(I * angle);
        if (b) {
            factor.at[b][b] = cos(angle);
            factor.at[b][a] = sin(angle);
            factor.at[a][b] = -sin(angle);
        }
        expected = product(expected, factor);
    }
    expected.columns = 2;
    fl_cd v[8];
    fl_givens_expand(givens_of(4, 2, 6), indices, v);
    assert_true(largest_difference(matrix_from(v, 4, 2), expected) < 1e-12);
}

TEST(any_matrix_comes_back_to_within_the_angles_steps) {
    static const int widths[] = {4, 6, 7, 9};
    for (int shape = 0; shape < 7 * 8 * 4; shape++) {
        const int tx = 2 + shape / 32, streams = 1 + shape / 4 % 8, bits = widths[shape % 4];
        if (streams > tx)
            continue;
        const fl_givens *givens = givens_of(tx, streams, bits);
        fl_cd v[64], back[64];
        int indices[FL_MAX_ANGLES], again[FL_MAX_ANGLES];
        fl_lane_get(random_matrices(tx, streams, 1, shape), 0, v);
        fl_orthonormalise(v, tx, streams);
        fl_givens_compress(givens, v, indices);
        fl_givens_expand(givens, indices, back);
        assert_int_equal(givens->angles, streams * (2 * tx - streams - 1));
        assert_true(fl_orthonormality_error(back, tx, streams) < 1e-12);
        /* Each angle is out by half a step at most, and they move a column in about orthogonal directions. */
        const matrix overlaps = product(adjoint(matrix_from(v, tx, streams)), matrix_from(back, tx, streams));
        for (int s = 0; s < streams; s++)
            assert_between(1 - fl_power(overlaps.at[s][s]), -1e-12, givens->angles * pow(M_PI / (1 << bits), 2));
        fl_givens_compress(givens, back, again);
        assert_memory_equal(indices, again, givens->angles * sizeof *again);
    }
}

/* The standard's subcarriers at 20 MHz. */
TEST(grouping_reports_the_standards_subcarriers) {
    static const int fours[] = {-28, -24, -20, -16, -12, -8, -4, -1, 1, 4, 8, 12, 16, 20, 24, 28};
    const char *link = "link.tx_antennas=4 link.rx_antennas=2 ofdm.used_subcarriers=56 precoder.codebook=802.11ac";
    const ends each = ends_of(link), grouped = ends_of(text("%s precoder.subcarrier_grouping=4", link));
    const ends halved = ends_of(text("%s precoder.subcarrier_grouping=2", link));
    const fl_matrices channel = random_matrices(2, 4, 56, 3);
    assert_int_equal(send_report(&each, channel), 56 * 50);
    assert_int_equal(send_report(&halved, channel), 30 * 50);
    assert_int_equal(send_report(&grouped, channel), 16 * 50);
    for (int k = 0; k < 56; k++) {
        const int frequency = k - 28 + (k >= 28);
        int nearest = fours[0];
        for (int i = 1; i < FL_COUNT(fours); i++)
            nearest = abs(fours[i] - frequency) < abs(nearest - frequency) ? fours[i] : nearest;
        assert_true(largest_difference(lane_of(grouped.transmitter->precoders, k),
                                       lane_of(each.transmitter->precoders, nearest + 28 - (nearest > 0))) == 0);
        assert_int_equal(
            largest_difference(lane_of(halved.transmitter->precoders, k), lane_of(each.transmitter->precoders, k)) == 0,
            frequency % 2 == 0 || abs(frequency) == 1);
    }
}

TEST(type_one_codewords_match_neoradium) {
    int rows = 0;
    for (char *rest = read_file("tests/data/nr-type1.csv", NULL), *line; (line = strsep(&rest, "\n"));) {
        double cells[7];
        if (*line < '0' || *line > '9')
            continue;
        for (int i = 0; i < FL_COUNT(cells); i++)
            cells[i] = strtod(strsep(&line, ","), NULL);
        const fl_type1 shape = fl_type1_of((int)cells[0], (int)cells[1], (int)cells[2], (int)cells[3]);
        assert_int_equal(shape.wide * shape.narrow, cells[4]);
        fl_cd sum = 0, w[128];
        for (int c = 0, n = 0; c < shape.wide * shape.narrow; c++) {
            fl_type1_codeword(&shape, c, w);
            for (int e = 0; e < shape.ports * shape.rank; e++, n++)
                sum += w[e] / sqrt(shape.rank) * cexp(I * (sqrt(2) * ((double)n * n)));
        }
        /* Allows for single precision in each of the table's entries. One wrong entry would move the sum by 0.01. */
        assert_near(cabs(sum - CMPLX(cells[5], cells[6])), 0, 1e-6 + 1e-8 * sqrt(cells[4] * shape.ports * shape.rank));
        rows++;
    }
    assert_int_equal(rows, 108);
}

static double energy(matrix h, matrix f) {
    const matrix e = product(h, f), gram = product(adjoint(e), e);
    double sum = 0;
    for (int s = 0; s < gram.rows; s++)
        sum += creal(gram.at[s][s]);
    return sum;
}

/* Against every i1 with every i2 on each subband. */
static void check_search(int ports, int rows, int rank, int mode, int subbands, int bits) {
    const ends e = ends_of(text("link.tx_antennas=%d link.rx_antennas=4 link.streams=%d ofdm.used_subcarriers=20 "
                                "precoder.codebook=nr-type1 precoder.panel_rows=%d precoder.codebook_mode=%d "
                                "precoder.groups=%d precoder.group_selection=whole precoder.criterion=frobenius",
                                ports, rank, rows, mode, subbands));
    const fl_matrices channel = random_matrices(4, ports, 20, 5);
    const fl_type1 shape = fl_type1_of(ports, rows, rank, mode);
    assert_int_equal(send_report(&e, channel), bits);
    double most = 0, reached = 0;
    for (int i1 = 0; i1 < shape.wide; i1++) {
        double total = 0;
        for (int band = 0; band < subbands; band++) {
            double best = 0;
            for (int i2 = 0; i2 < shape.narrow; i2++) {
                fl_cd w[32];
                double sum = 0;
                fl_type1_codeword(&shape, i1 * shape.narrow + i2, w);
                for (int k = band * 20 / subbands; k < (band + 1) * 20 / subbands; k++)
                    sum += energy(lane_of(channel, k), matrix_from(w, ports, rank)) / rank;
                best = fmax(best, sum);
            }
            total += best;
        }
        most = fmax(most, total);
    }
    for (int k = 0; k < 20; k++)
        reached += energy(lane_of(channel, k), lane_of(e.transmitter->precoders, k));
    assert_relative(reached, most, 1e-5);
}

TEST(a_type_one_report_is_the_best_that_shares_one_wideband_index) {
    check_search(2, 1, 1, 1, 5, 5 * 2);
    check_search(4, 1, 2, 1, 1, 3 + 1 + 1);
    check_search(4, 1, 2, 2, 4, 2 + 1 + 4 * 3);
    check_search(8, 1, 1, 2, 20, 3 + 20 * 4);
    check_search(8, 2, 3, 1, 3, 3 + 3 + 2 + 3 * 1);
}

TEST(a_wideband_index_beyond_the_codebook_is_refused) {
    const ends e = ends_of("link.tx_antennas=8 link.rx_antennas=3 precoder.codebook=nr-type1 precoder.groups=1");
    assert_int_equal(fl_precoding_accept(e.transmitter, (const uint8_t[]){48 << 2}), FL_INVALID);
    assert_int_equal(fl_precoding_accept(e.transmitter, (const uint8_t[]){47 << 2}), FL_ACCEPTED);
}

TEST(senseless_reports_are_refused_with_the_reason) {
    static const char *const cases[][2] = {
        {"precoder.codebook=802.11ac precoder.phi_bits=5", "4, 6, 7 and 9"},
        {"precoder.codebook=802.11ac precoder.subcarrier_grouping=3", "1, 2 and 4"},
        {"precoder.codebook=802.11ac precoder.subcarrier_grouping=2 precoder.groups=4", "both group"},
        {"precoder.codebook=802.11ac precoder.type=thp", "feedback matrix"},
        {"precoder.codebook=802.11ac link.tx_antennas=1", "one transmit antenna"},
        {"precoder.codebook=802.11ac feedback.plan=auto", "packed, rotation or differential"},
        {"precoder.codebook=nr-type1 link.tx_antennas=3", "2, 4, 8, 12, 16, 24 or 32"},
        {"precoder.codebook=nr-type1 link.tx_antennas=8 link.rx_antennas=5", "ranks 1 to 4"},
        {"precoder.codebook=nr-type1 precoder.panel_rows=2", "for 4 ports they have 1x2x2"},
        {"precoder.codebook=nr-type1 precoder.adaptation=scaled", "fixed"},
        {"precoder.codebook=nr-type1 link.streams=auto", "each column"},
        {"precoder.codebook=differential precoder.codebook_size=1", "no direction"},
        {"precoder.codebook=differential precoder.groups=4 precoder.interpolation=choi-heath", "no room"},
        {"feedback.plan=auto precoder.groups=4 precoder.interpolation=geodesic", "whole groups"},
        {"feedback.plan=auto precoder.type=thp", "precoders alone"},
    };
    for (int i = 0; i < FL_COUNT(cases); i++) {
        fl_scenario scenario;
        require(!try_scenario(text(CLOSED_LOOP "%s", cases[i][0]), &scenario), "%s passed", cases[i][0]);
        assert_contains(error.message, cases[i][1]);
    }
}

RUN_TESTS(CASE(givens_angles_match_the_published_vectors), CASE(givens_angles_are_in_the_standards_order),
          CASE(any_matrix_comes_back_to_within_the_angles_steps), CASE(grouping_reports_the_standards_subcarriers),
          CASE(type_one_codewords_match_neoradium), CASE(a_type_one_report_is_the_best_that_shares_one_wideband_index),
          CASE(a_wideband_index_beyond_the_codebook_is_refused), CASE(senseless_reports_are_refused_with_the_reason))
