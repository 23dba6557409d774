#include "common/reports/interpolators/spans.h"

#include "common/dsp/kernels.h"

enum { ORDER = FL_MAX_SMALL_ARRAY };

fl_spans fl_spans_create(fl_arena *arena, const fl_precoding *precoding) {
    const fl_groups groups = precoding->groups;
    const fl_layout *l = &precoding->layout;
    const bool circle = groups.used == l->fft && groups.count > 1;
    fl_spans spans = {groups.count - !circle, FL_NEW(arena, int, groups.used), FL_NEW(arena, float, groups.used)};
    if (!spans.from || !spans.share)
        return spans;
    for (int g = 0; g < groups.count; g++) {
        const int start = fl_group_centre(groups, g);
        const int end = g + 1 < groups.count ? fl_group_centre(groups, g + 1)
                                             : groups.used + (circle ? fl_group_centre(groups, 0) : 0);
        const int origin = fl_frequency(l, precoding->first + start),
                  width = fl_frequency(l, precoding->first + end) - origin;
        for (int k = start; k < end; k++) {
            spans.from[k % groups.used] = g;
            spans.share[k % groups.used] =
                g < spans.count ? (float)(fl_frequency(l, precoding->first + k) - origin) / (float)width : 0;
        }
    }
    return spans;
}

void fl_spans_project(const fl_spans *spans, fl_matrices starts, fl_matrices ends, fl_matrices out) {
    /* Exactly halfway between a matrix and its negative there would be nothing to project. */
    const float lean = 0.999F;
    for (int plane = 0; plane < 2 * out.rows * out.columns; plane++)
        for (int k = 0; k < out.count; k++) {
            const int at = plane * starts.stride + spans->from[k];
            out.data[plane * out.stride + k] =
                starts.data[at] + lean * spans->share[k] * (ends.data[at] - starts.data[at]);
        }
    fl_dsp()->polar(out);
}

fl_anchor_bases fl_anchor_bases_create(fl_arena *arena, const fl_precoding *precoding, const fl_scenario *scenario) {
    /* A codeword of a packing stands for its subspace, whereas singular vectors and ordered columns each mean
     * something. */
    const bool mixes = precoding->kind->subspaces && scenario->link.streams != FL_STREAMS_AUTO;
    const int natural = mixes ? FL_ALIGN_UNITARY : FL_ALIGN_PHASES;
    const int tx = precoding->tx, anchors = precoding->groups.count;
    return (fl_anchor_bases){fl_spans_create(arena, precoding),
                             scenario->precoder.alignment == FL_ALIGN_AUTO ? natural : scenario->precoder.alignment,
                             fl_matrices_create(arena, tx, tx, anchors), fl_matrices_create(arena, tx, tx, anchors)};
}

static void complete(fl_matrices anchors, int anchor, fl_cd *basis) {
    const int tx = anchors.rows;
    for (int t = 0; t < tx; t++)
        for (int c = 0; c < tx; c++) { /* the added columns start from numbers that no codebook's span will hold */
            basis[t * tx + c] = CMPLX(sqrt(2 + 7 * t * t + c) - t * c % 5, sqrt(3 + 11 * c * t) - 2 * t);
            if (c < anchors.columns)
                basis[t * tx + c] = fl_get(anchors, t, c, anchor);
        }
    fl_orthonormalise(basis, tx, tx);
}

/* Whether column a of the next anchor may be mixed into column b. The added columns may always mix. */
static bool may_mix(const fl_anchor_bases *bases, int streams, int a, int b) {
    if (a >= streams || b >= streams)
        return a >= streams && b >= streams;
    return bases->alignment == FL_ALIGN_UNITARY || (bases->alignment == FL_ALIGN_PHASES && a == b);
}

void fl_anchor_bases_update(const fl_anchor_bases *bases, fl_matrices anchors) {
    const int tx = anchors.rows, count = anchors.count;
    fl_cd start[ORDER * ORDER], next[ORDER * ORDER], rotation[ORDER * ORDER], end[ORDER * ORDER];
    for (int g = 0; g < count; g++) {
        complete(anchors, g, start);
        fl_lane_put(bases->starts, g, start, 1);
    }
    /* The best rotation is the polar factor of next^H start, within the blocks that may mix (orthogonal Procrustes).
     * The small added identity settles it where that is singular. */
    for (int g = 0; g < count; g++) {
        fl_lane_get(bases->starts, g, start);
        fl_lane_get(bases->starts, (g + 1) % count, next);
        for (int e = 0; e < tx * tx; e++) {
            rotation[e] = e / tx == e % tx ? 1e-3 : 0;
            if (!may_mix(bases, anchors.columns, e / tx, e % tx))
                continue;
            for (int t = 0; t < tx; t++)
                rotation[e] += conj(next[t * tx + e / tx]) * start[t * tx + e % tx];
        }
        fl_lane_put(bases->ends, g, rotation, 1);
    }
    fl_dsp()->polar(bases->ends);
    for (int g = 0; g < count; g++) {
        fl_lane_get(bases->ends, g, rotation);
        fl_lane_get(bases->starts, (g + 1) % count, next);
        fl_product(next, rotation, tx, tx, tx, end);
        fl_lane_put(bases->ends, g, end, 1);
    }
}
