/* Differential reports. Each group has a unitary basis B, tx by tx, whose first columns are its anchor. Each stage of a
 * report takes one differential step:
 *   B <- B T(size, direction)
 * with T from differential_steps.h, the size shared by all groups, and the direction each group's own.
 *
 * A report is the plan's name, a bit that says to start from the identity, and then for each stage a step size and a
 * direction for each group. The state is the plan's name, padded to the longest, and the bases, row by row, in 16-bit
 * parts.
 *
 * A step is relative to the basis, and so still leads about the right way if the report before it was lost. The
 * receiver then sees the true state in a header, which is not counted as feedback, and steers on from there. */
#include "common/coding/bit_fields.h"
#include "common/dsp/kernels.h"
#include "common/precoding/families.h"
#include "common/reports/interpolator.h"
#include "common/reports/kinds/differential_steps.h"

enum { PART_BITS = 16, FULL_SCALE = 32767, ENTRIES = FL_MAX_SMALL_ARRAY * FL_MAX_SMALL_ARRAY };

typedef struct {
    int directions;
    fl_codebook steps;
    fl_cd *bases;                         /* of the report being made or read */
    fl_families *families;                /* at the receiver only */
    fl_matrices grouped, spread, rotated; /* those bases by group and by subcarrier, and the channel times them */
} differential;

/* Seen from a basis, the candidates are the steps' first columns, whatever the basis is. */
static bool start_search(differential *self, const fl_precoding *p, fl_arena *arena, const fl_scenario *scenario,
                         fl_error *error) {
    const int size = self->steps.size, entries = p->tx * p->streams;
    if ((double)size * entries * entries > FL_MOST_SEARCH_WEIGHTS)
        return fl_scenario_reject(scenario, "precoder.codebook_size", error,
                                  "makes too large a search for precoders of this shape; add precoder.stages instead");
    const fl_codebook firsts = {p->tx, p->streams, size, FL_NEW(arena, fl_cd, size * entries), false};
    self->grouped = fl_matrices_create(arena, p->tx, p->tx, p->groups.count);
    self->spread = fl_matrices_create(arena, p->tx, p->tx, p->groups.used);
    self->rotated = fl_matrices_create(arena, scenario->link.rx_antennas, p->tx, p->groups.used);
    if (!fl_arena_ok(arena, error))
        return false;
    for (int e = 0; e < size * entries; e++)
        firsts.entries[e] = self->steps.entries[e / p->streams * p->tx + e % p->streams];
    self->families = fl_families_create(arena, scenario, &firsts, self->directions, p->groups, error);
    return self->families != NULL;
}

static size_t basis_position(const fl_precoding *p, int group) {
    return fl_plan_name_bits(&p->plans, fl_largest_plan(&p->plans)) +
           (size_t)group * (size_t)(p->tx * p->tx * 2 * PART_BITS);
}

static bool prepare(fl_part *part, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    fl_precoding *p = part->precoding;
    differential *self = part->state = fl_arena_object(arena, sizeof *self, error);
    if (!self)
        return false;
    self->directions = scenario->precoder.codebook_size;
    self->bases = FL_NEW(arena, fl_cd, p->groups.count * p->tx * p->tx);
    if (!fl_differential_steps_create(&self->steps, arena, p->tx, p->streams, self->directions, error))
        return false;
    part->bits = basis_position(p, p->groups.count);
    p->digest = fl_codebook_digest(&self->steps);
    return !p->chooses || start_search(self, p, arena, scenario, error);
}

static fl_groups groups_of(const fl_precoding *p, const uint8_t *named) {
    return p->plans.groups[fl_plan_take(&p->plans, named).grouping];
}

static double take_part(const uint8_t *state, size_t *position) {
    return (int16_t)fl_bits_take(state, position, PART_BITS) / (double)FULL_SCALE;
}

static void take_rounded(const fl_precoding *p, const uint8_t *state, int group, fl_cd *basis) {
    size_t position = basis_position(p, group);
    for (int e = 0; e < p->tx * p->tx; e++) {
        const double real = take_part(state, &position);
        basis[e] = CMPLX(real, take_part(state, &position));
    }
}

static void take_basis(const fl_precoding *p, const uint8_t *state, int group, fl_cd *basis) {
    if (state)
        take_rounded(p, state, group, basis);
    else
        fl_identity_columns(basis, p->tx, p->tx);
    fl_gram_schmidt(basis, p->tx, p->tx, NULL);
}

/* Each group starts from the state's group that holds its centre. */
static void start_from(const fl_part *part, const uint8_t *state, fl_groups groups) {
    const fl_precoding *p = part->precoding;
    const fl_groups old = groups_of(p, state);
    for (int g = 0, holder = 0; g < groups.count; g++) {
        while (fl_group_start(old, holder + 1) <= fl_group_centre(groups, g))
            holder++;
        take_basis(p, state, holder, &((const differential *)part->state)->bases[g * p->tx * p->tx]);
    }
}

static void rotate_basis(const differential *self, int group, int step, int direction) {
    const int tx = self->steps.tx;
    fl_cd *basis = &self->bases[group * tx * tx], rotated[ENTRIES];
    fl_product(basis, fl_codeword(&self->steps, step * self->directions + direction), tx, tx, tx, rotated);
    memcpy(basis, rotated, (size_t)(tx * tx) * sizeof *basis);
}

static void choose(const fl_part *part, fl_matrices channel, float noise, uint8_t *report) {
    const differential *self = part->state;
    const fl_precoding *p = part->precoding;
    const fl_groups groups = p->plans.groups[p->plan.grouping];
    size_t position = fl_plan_name_bits(&p->plans, p->plan);
    fl_plan_put(&p->plans, p->plan, report);
    fl_bits_put(report, &position, p->expected == NULL, 1);
    start_from(part, p->expected, groups);
    for (int stage = 0; stage < p->plan.depth; stage++) {
        for (int g = 0; g < groups.count; g++)
            fl_lane_put(self->grouped, g, &self->bases[g * p->tx * p->tx], 1);
        fl_spread_groups(groups, self->grouped, 1, self->spread);
        fl_dsp()->multiply(channel, self->spread, self->rotated);
        const int step = fl_families_pick(self->families, groups, self->rotated, noise);
        fl_bits_put(report, &position, (uint32_t)step, FL_STEP_BITS);
        for (int g = 0; g < groups.count; g++) {
            const int direction = fl_families_member(self->families, step, g);
            fl_bits_put(report, &position, (uint32_t)direction, p->plans.stage_bits);
            rotate_basis(self, g, step, direction);
        }
    }
}

static fl_acceptance advance(const fl_part *part, const uint8_t *report, const uint8_t *before, uint8_t *after) {
    const differential *self = part->state;
    const fl_precoding *p = part->precoding;
    const fl_report_plan plan = fl_plan_take(&p->plans, report);
    size_t position = fl_plan_name_bits(&p->plans, plan);
    const bool afresh = fl_bits_take(report, &position, 1);
    if (!afresh && !before)
        return FL_OUTDATED;
    const fl_groups groups = p->plans.groups[plan.grouping];
    start_from(part, afresh ? NULL : before, groups);
    for (int stage = 0; stage < plan.depth; stage++) {
        const int step = (int)fl_bits_take(report, &position, FL_STEP_BITS);
        for (int g = 0; g < groups.count; g++) {
            const int direction = (int)fl_bits_take(report, &position, p->plans.stage_bits);
            if (direction >= self->directions)
                return FL_INVALID;
            rotate_basis(self, g, step, direction);
        }
    }
    fl_plan_put(&p->plans, plan, after);
    position = basis_position(p, 0);
    const double *parts = (const double *)self->bases;
    for (int i = 0; i < 2 * groups.count * p->tx * p->tx; i++)
        fl_bits_put(after, &position, (uint16_t)lrint(parts[i] * FULL_SCALE), PART_BITS);
    return FL_ACCEPTED;
}

static bool valid(const fl_part *part, const uint8_t *state) {
    const fl_precoding *p = part->precoding;
    for (int g = 0; g < groups_of(p, state).count; g++) {
        fl_cd basis[ENTRIES];
        take_rounded(p, state, g, basis);
        if (!(fl_orthonormality_error(basis, p->tx, p->tx) < 1e-3))
            return false;
    }
    return true;
}

static void apply(const fl_part *part, const uint8_t *state) {
    fl_precoding *p = part->precoding;
    p->groups = groups_of(p, state);
    for (int g = 0; g < p->groups.count; g++) {
        fl_cd basis[ENTRIES];
        take_basis(p, state, g, basis);
        for (int t = 0; t < p->tx; t++)
            for (int s = 0; s < p->streams; s++)
                fl_put(p->anchors, t, s, g, (fl_cf)basis[t * p->tx + s]);
    }
}

static const fl_part_kind anchor_part = {
    .prepare = prepare, .choose = choose, .valid = valid, .apply = apply, .advance = advance};

static bool check(const fl_scenario *s, fl_error *error) {
    if (!fl_check_fixed_codewords(s, error))
        return false;
    if (s->precoder.codebook_size < 2)
        return fl_scenario_reject(s, "precoder.codebook_size", error,
                                  "leaves a differential report no direction to move in; try 64");
    if (fl_interpolator_at(s->precoder.interpolation)->part.choose)
        return fl_scenario_reject(s, "precoder.interpolation", error,
                                  "adds bits that a differential report has no room for; try projection");
    return true;
}

static const fl_read reads[] = {
    {.key = "precoder.codebook_size"}, {.key = "precoder.stages"}, {.key = "precoder.criterion"}, FL_READS_GROUPS, {0}};

const fl_report_kind fl_report_differential = {.name = "differential",
                                               .anchors = &anchor_part,
                                               .reads = reads,
                                               .check = check,
                                               .planned_anchors = &anchor_part,
                                               .differential = true};
