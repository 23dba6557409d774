#include "channel/response_curve.h"

#define MOST_ERROR 1e-5

void fl_response_curve_place(fl_response_curve *curve, double bandwidth, uint64_t first, uint64_t last, int symbols,
                             int taps) {
    const double length = (double)(last - first), reach = M_PI * bandwidth * length / 2;
    int nodes = 1;
    double error = 2 * reach;
    while (error > MOST_ERROR && nodes <= FL_MOST_CURVE_NODES)
        error *= reach / ++nodes;
    curve->nodes = nodes <= FL_MOST_CURVE_NODES && nodes * (taps + symbols) < symbols * taps ? nodes : 0;
    for (int a = 0; a < curve->nodes; a++)
        curve->times[a] = first + (uint64_t)llround(length * (1 - cos(M_PI * (a + 0.5) / nodes)) / 2);
}

void fl_response_curve_weigh(const fl_response_curve *curve, uint64_t time, fl_cf factor, fl_cf *weights) {
    for (int a = 0; a < curve->nodes; a++) {
        double above = 1, below = 1;
        for (int b = 0; b < curve->nodes; b++) {
            above *= b == a ? 1 : (double)(int64_t)(time - curve->times[b]);
            below *= b == a ? 1 : (double)(int64_t)(curve->times[a] - curve->times[b]);
        }
        weights[a] = factor * (float)(above / below);
    }
}
