/* The batched search against each criterion's textbook formula. */
#include "common/precoding/selector.h"
#include "tests/support/algebra.h"

#define NOISE 0.2

static double cost_of(const char *criterion, bool mmse_detector, matrix h, matrix f) {
    const matrix e = scaled(product(h, f), 1 / sqrt(f.columns)), gram = product(adjoint(e), e);
    const matrix errors = inverse(plus_identity(scaled(gram, 1 / NOISE), mmse_detector));
    double values[FL_MAX_SMALL_ARRAY], cost = 0;
    eigenvalues(gram, values);
    for (int s = 0; s < f.columns; s++) {
        if (strcmp(criterion, "mmse") == 0)
            cost += 1 / (1 + values[s] / NOISE);
        else if (strcmp(criterion, "mmi") == 0)
            cost -= log2(1 + values[s] / NOISE);
        else if (strcmp(criterion, "rate") == 0)
            cost -= log2(1 + 1 / creal(errors.at[s][s]) - mmse_detector);
        else if (strcmp(criterion, "ber") == 0)
            cost += gaussian_tail(sqrt(1 / creal(errors.at[s][s]) - mmse_detector));
        else
            cost -= strcmp(criterion, "frobenius") == 0 || s == 0 ? values[s] : 0;
    }
    return cost;
}

static void check_picks(const char *criterion, const char *settings, int groups) {
    const fl_scenario *s = scenario_of(
        text("ofdm.used_subcarriers=38 precoder.codebook=rotation precoder.codebook_size=43 precoder.criterion=%s %s",
             criterion, settings));
    const fl_matrices channel = random_matrices(s->link.rx_antennas, s->link.tx_antennas, 38, 1);
    fl_codebook book;
    assert_ok(fl_codebook_load(&book, &arena, s, s->link.streams, &error));
    fl_selector *selector = fl_selector_create(
        &arena, s, &book, (fl_groups){groups, 38, s->precoder.group_selection == FL_GROUP_WHOLE}, &error);
    assert_ok(selector);
    const int32_t *picks = fl_selector_pick(selector, channel, NOISE);
    for (int g = 0; g < groups; g++) {
        const int start = g * 38 / groups, size = (g + 1) * 38 / groups - start;
        double costs[43] = {0}, least = HUGE_VAL;
        for (int c = 0; c < book.size; c++) {
            for (int k = start; k < start + size; k++)
                if (s->precoder.group_selection == FL_GROUP_WHOLE || k == start + size / 2)
                    costs[c] += cost_of(criterion, s->receiver.detector, lane_of(channel, k),
                                        matrix_from(fl_codeword(&book, c), book.tx, book.streams));
            least = fmin(least, costs[c]);
        }
        assert_relative(costs[picks[g]], least, strcmp(criterion, "ber") == 0 ? 0.006 : 1e-4);
    }
}

TEST(every_criterion_picks_its_best_codeword) {
    static const char *const criteria[] = {"mmse", "msv", "mmi", "frobenius", "ber", "rate"};
    for (int i = 0; i < FL_COUNT(criteria); i++) {
        check_picks(criteria[i], "link.tx_antennas=4 link.rx_antennas=2", 38);
        check_picks(criteria[i], "link.tx_antennas=2 link.rx_antennas=3 link.streams=1", 5);
        check_picks(criteria[i],
                    "link.tx_antennas=5 link.rx_antennas=3 receiver.detector=mmse precoder.group_selection=whole", 5);
        check_picks(criteria[i], "link.tx_antennas=8 link.rx_antennas=6 link.streams=5 precoder.group_selection=whole",
                    2);
    }
}

RUN_TESTS(CASE(every_criterion_picks_its_best_codeword))
