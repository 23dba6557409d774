/* NR's enhanced Type II report: the count of coefficients less one, as in part 1 of a CSI report, and then the PMI of
 * common/precoding/etype2_bits.h. Each group is a subband, and the PMI is fitted to the strongest eigenvectors of the
 * sum of H^H H over each. The payload is the report, padded with zeros. */
#include "common/coding/bit_fields.h"
#include "common/dsp/kernels.h"
#include "common/precoding/eigensolver.h"
#include "common/precoding/etype2_bits.h"
#include "common/precoding/etype2_search.h"
#include "common/reports/kinds/nr_panel.h"
#include "common/reports/precoding.h"

typedef struct {
    fl_etype2 shape;
    int count_bits;
    fl_cd *precoders; /* [subband][port][layer] */
    /* The rest is at the receiver only. */
    fl_eigensolver *solver;
    fl_etype2_search *search;
    fl_cf *channel, *vectors; /* [tx][used] for one receive antenna after another, and [subband][layer][port] */
} etype2;

static int combination_of(const fl_scenario *s) {
    return s->precoder.combination ? s->precoder.combination : s->link.tx_antennas == 4 ? 2 : 6;
}

static fl_etype2 shape_of(const fl_scenario *s) {
    const fl_panel panel = fl_panel_of(s, FL_TX_SIDE);
    return fl_etype2_of(panel.columns, panel.rows, combination_of(s), s->precoder.groups, fl_streams(s));
}

static bool prepare(fl_part *part, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    fl_precoding *p = part->precoding;
    etype2 *self = part->state = fl_arena_object(arena, sizeof *self, error);
    if (!self)
        return false;
    const bool only_rank_1 = p->streams == 1 && scenario->link.adapt != FL_ADAPTS_RANK;
    const int entries = p->groups.count * p->tx * p->streams;
    self->shape = shape_of(scenario);
    self->count_bits = fl_index_width((only_rank_1 ? 1 : 2) * self->shape.layer_limit);
    self->precoders = FL_NEW(arena, fl_cd, entries);
    part->bits = (size_t)self->count_bits + fl_etype2_bits(&self->shape, self->shape.limit);
    p->digest = 0xe2000000U + (uint64_t)(self->shape.n1 << 8 | self->shape.n2); /* the handshake compares the rest */
    if (p->chooses) {
        self->solver = fl_eigensolver_create(arena, p->tx, error);
        self->search = fl_etype2_search_create(arena, &self->shape, error);
        self->channel = FL_NEW(arena, fl_cf, p->layout.rx * p->tx * p->groups.used);
        self->vectors = FL_NEW(arena, fl_cf, entries);
    }
    return fl_arena_ok(arena, error);
}

static void find_eigenvectors(const etype2 *self, const fl_precoding *p, fl_matrices channel) {
    const int used = channel.count;
    for (int r = 0; r < channel.rows; r++)
        for (int t = 0; t < p->tx; t++)
            fl_dsp()->join(fl_planes(channel, r, t), used, 1, &self->channel[(r * p->tx + t) * used]);
    for (int g = 0; g < p->groups.count; g++) {
        const int start = fl_group_start(p->groups, g), width = fl_group_start(p->groups, g + 1) - start;
        for (int r = 0; r < channel.rows; r++)
            fl_eigensolver_add(self->solver, &self->channel[r * p->tx * used + start], width, used);
        fl_eigensolver_solve(self->solver, p->streams, &self->vectors[g * p->streams * p->tx]);
    }
}

static void choose(const fl_part *part, fl_matrices channel, float noise, uint8_t *report) {
    (void)noise;
    const etype2 *self = part->state;
    fl_etype2_pmi pmi;
    find_eigenvectors(self, part->precoding, channel);
    fl_etype2_search_run(self->search, self->vectors, &pmi);
    fl_index_put(report, 0, self->count_bits, 0, fl_etype2_count(&self->shape, &pmi) - 1);
    fl_etype2_pack(&self->shape, &pmi, report, (size_t)self->count_bits);
}

static int count_in(const etype2 *self, const uint8_t *report) {
    return fl_index_at(report, 0, self->count_bits, 0) + 1;
}

static size_t length(const fl_part *part, const uint8_t *report) {
    const etype2 *self = part->state;
    const int count = count_in(self, report);
    return (size_t)self->count_bits +
           fl_etype2_bits(&self->shape, FL_CLAMP(count, self->shape.rank, self->shape.limit));
}

static bool unpack(const etype2 *self, const uint8_t *payload, fl_etype2_pmi *pmi) {
    return fl_etype2_unpack(&self->shape, count_in(self, payload), payload, (size_t)self->count_bits, pmi);
}

static bool valid(const fl_part *part, const uint8_t *payload) {
    fl_etype2_pmi pmi;
    return unpack(part->state, payload, &pmi);
}

/* Before the first report, stream n goes from antenna n. */
static void apply(const fl_part *part, const uint8_t *payload) {
    const etype2 *self = part->state;
    const fl_precoding *p = part->precoding;
    fl_etype2_pmi pmi;
    const bool reported = payload && unpack(self, payload, &pmi);
    if (reported)
        fl_etype2_expand(&self->shape, &pmi, self->precoders);
    else
        fl_identity_columns(self->precoders, p->tx, p->streams);
    for (int g = 0; g < p->groups.count; g++)
        fl_lane_put(p->anchors, g, &self->precoders[reported ? g * p->tx * p->streams : 0], 1);
}

static const fl_part_kind anchor_part = {
    .prepare = prepare, .choose = choose, .valid = valid, .apply = apply, .length = length};

static bool check_combination(const fl_scenario *s, fl_error *error) {
    const int combination = combination_of(s);
    if (s->link.tx_antennas == 4 && combination > 2)
        return fl_scenario_reject(s, "precoder.combination", error, "has more beams than 4 ports do; use 1 or 2");
    if (combination > 6 &&
        (s->link.tx_antennas < 32 || fl_streams(s) > 2 || s->precoder.groups > FL_ETYPE2_FULL_SEARCH))
        return fl_scenario_reject(s, "precoder.combination", error,
                                  "needs 32 ports, a rank of 1 or 2, and %d subbands at most; try 6",
                                  FL_ETYPE2_FULL_SEARCH);
    const int limit = shape_of(s).limit;
    return limit >= fl_streams(s) ||
           fl_scenario_reject(s, "precoder.combination", error,
                              "allows %d coefficients on %d subbands, which is fewer than the %d streams; raise it or "
                              "precoder.groups",
                              limit, s->precoder.groups, fl_streams(s));
}

static bool check(const fl_scenario *s, fl_error *error) {
    if (!fl_check_nr_panel(s, 4, error))
        return false;
    if (s->precoder.groups == 0 || s->precoder.groups > FL_ETYPE2_MOST_SUBBANDS)
        return fl_scenario_reject(s, "precoder.groups", error,
                                  "gives the subbands of nr-etype2, which takes 1 to %d; 13 is usual",
                                  FL_ETYPE2_MOST_SUBBANDS);
    if (s->precoder.interpolation)
        return fl_scenario_reject(s, "precoder.interpolation", error,
                                  "does not go with nr-etype2, which gives each subband its precoder; use none");
    return check_combination(s, error);
}

static const fl_read reads[] = {{.key = "precoder.combination"}, {.key = "precoder.groups"}, FL_READS_PANEL, {0}};

const fl_report_kind fl_report_nr_etype2 = {.name = "nr-etype2",
                                            .anchors = &anchor_part,
                                            .reads = reads,
                                            .check = check,
                                            .singular_vectors = true,
                                            .large_arrays = true};
