/* The decisions and soft bits of the sphere search and the space-time decoders, against trying every hypothesis. */
#include "common/detection/detector.h"
#include "common/detection/sphere.h"
#include "common/ofdm/space_time.h"
#include "tests/support/algebra.h"

enum { LANES = 32 };

/* Adds each lane's |y - E x|^2 for the symbols that the labels stand for. */
static void measure(const fl_space_time *code, const fl_detection *problem, fl_matrices received, fl_labels labels,
                    fl_matrices symbols, double *metrics) {
    const int columns = problem->effective[0].columns;
    static float memory[2 * FL_MAX_STREAMS * FL_MAX_SLOTS * LANES];
    const fl_matrices streams = {columns, code->slots, LANES, LANES, memset(memory, 0, sizeof memory)};
    fl_dsp()->map(labels, symbols);
    for (int row = 0; row < (code->antennas ? symbols.rows : 1); row++)
        fl_space_time_add(code, symbols, row, streams, row * code->antennas);
    for (int k = 0; k < LANES; k++) {
        metrics[k] = 0;
        for (int slot = 0; slot < code->slots; slot++)
            for (int r = 0; r < received.rows; r++) {
                fl_cd left = fl_get(received, r, slot, k);
                for (int c = 0; c < columns; c++)
                    left -=
                        fl_get(problem->effective[problem->varies ? slot : 0], r, c, k) * fl_get(streams, c, slot, k);
                metrics[k] += fl_power(left);
            }
    }
}

static void check_ml(const char *code_name, int rx, int rows, int bits, bool varies) {
    const fl_scenario *s = scenario_of(
        text("link.tx_antennas=4 ofdm.symbols_per_frame=4 receiver.detector=ml link.space_time=%s", code_name));
    const fl_space_time *code = fl_space_time_at(s->link.space_time);
    const fl_detector *detector = code->antennas ? &fl_detector_space_time : fl_detector_at(s->receiver.detector);
    const int count = rows * code->symbols;
    uint8_t widths[FL_MAX_STREAMS * LANES], labels[FL_MAX_STREAMS * LANES];
    fl_detection problem = {.varies = varies, .noise = 0.3F, .bits = memset(widths, bits, sizeof widths)};
    for (int slot = 0; slot < code->slots; slot++)
        problem.effective[slot] = random_matrices(rx, rows * FL_MAX(code->antennas, 1), LANES, slot);
    const fl_matrices received = random_matrices(rx, code->slots, LANES, 9),
                      symbols = fl_matrices_create(&arena, rows, code->symbols, LANES);
    void *self = detector->create(&arena, s, &problem);
    double found[LANES], other[LANES];
    detector->prepare(self);
    detector->detect(self, received, symbols);
    fl_dsp()->slice(symbols, (fl_labels){widths, labels});
    measure(code, &problem, received, (fl_labels){widths, labels}, symbols, found);
    static double least[FL_MAX_STREAMS * FL_MOST_LABEL_BITS][2][LANES];
    memset(least, 0x7f, sizeof least);
    for (int hypothesis = 0; hypothesis < 1 << count * bits; hypothesis++) {
        for (int i = 0; i < count; i++)
            memset(&labels[i * LANES], hypothesis >> i * bits, LANES);
        measure(code, &problem, received, (fl_labels){widths, labels}, symbols, other);
        for (int k = 0; k < LANES; k++)
            require(found[k] <= other[k] + 1e-5, "%s, %d antennas, %d rows of %d bits: %g beats %g", code_name, rx,
                    rows, bits, other[k], found[k]);
        for (int bit = 0; bit < count * bits; bit++)
            for (int k = 0; k < LANES; k++)
                least[bit][hypothesis >> bit & 1][k] = fmin(least[bit][hypothesis >> bit & 1][k], other[k]);
    }
    float llr[FL_MAX_STREAMS * FL_MOST_LABEL_BITS * LANES], gains[LANES];
    const bool searched = detector->search(self, received, llr);
    if (!searched) {
        const fl_matrices weights = detector->weights(self);
        for (int k = 0; k < LANES; k++) {
            double variance = 0;
            for (int e = 0; e < code->antennas * rx; e++)
                variance += 0.3 * fl_power(fl_get(weights, e / rx, e % rx, k));
            gains[k] = (float)(1 / variance);
        }
        detector->detect(self, received, symbols);
        for (int i = 0; i < count; i++)
            fl_dsp()->demap(fl_columns(symbols, i, 1), gains, widths, NULL, fl_llr_planes(llr, 1, LANES, 0, i));
    }
    const double clip = searched ? FL_SPHERE_CLIP : HUGE_VAL;
    for (int bit = 0; bit < count * bits; bit++)
        for (int k = 0; k < LANES; k++)
            assert_near(llr[(bit / bits * FL_MOST_LABEL_BITS + bit % bits) * LANES + k],
                        FL_CLAMP((least[bit][1][k] - least[bit][0][k]) / 0.3, -clip, clip), 1e-3);
}

TEST(spatial_multiplexing) {
    check_ml("none", 4, 4, 4, false);
    check_ml("none", 2, 2, 6, false);
    check_ml("none", 1, 1, 8, false);
    check_ml("none", 8, 8, 1, false);
}

TEST(more_streams_than_antennas) {
    check_ml("none", 2, 4, 2, false);
    check_ml("none", 2, 3, 4, false);
    check_ml("none", 1, 5, 1, false);
}

TEST(space_time_codes_on_still_and_moving_channels) {
    for (int varies = 0; varies <= 1; varies++) {
        check_ml("alamouti", 1, 1, 6, varies);
        check_ml("ostbc-3", 2, 1, 4, varies);
        check_ml("ostbc-4", 1, 1, 4, varies);
        check_ml("alamouti", 1, 2, 2, varies);
    }
}

RUN_TESTS(CASE(spatial_multiplexing), CASE(more_streams_than_antennas),
          CASE(space_time_codes_on_still_and_moving_channels))
