#include "common/reports/precoding.h"

#include <string.h>

#include "common/coding/bit_fields.h"
#include "common/ofdm/modulation.h"
#include "common/reports/interpolator.h"
#include "common/reports/scheme.h"

static const fl_part_kind *anchor_part(const fl_report_kind *kind, const fl_scenario *s) {
    if (s->feedback.plan == FL_PLAN_AUTO)
        return kind->planned_anchors;
    return s->link.streams == FL_STREAMS_AUTO ? kind->ordered_anchors : kind->anchors;
}

static bool advances(const fl_precoding *p) {
    return p->part_count && p->parts->kind->advance;
}

static void list_parts(fl_precoding *p, const fl_scenario *s) {
    const bool multimode = s->link.streams == FL_STREAMS_AUTO;
    if (s->precoder.type == FL_PRECODER_BLOCK || s->precoder.type == FL_PRECODER_RAMP)
        p->parts[p->part_count++].kind = s->precoder.type == FL_PRECODER_BLOCK ? &fl_part_block : &fl_part_ramp;
    if (!fl_follows_fading(s))
        return;
    p->parts[p->part_count++].kind = anchor_part(p->kind, s);
    if (p->scheme)
        return;
    p->parts[p->part_count++].kind = &fl_interpolator_at(s->precoder.interpolation)->part;
    if (multimode || s->precoder.type == FL_PRECODER_THP)
        p->parts[p->part_count++].kind = multimode ? &fl_part_multimode : &fl_part_thp;
}

static void apply(fl_precoding *p, const uint8_t *payload) {
    for (const fl_part *part = p->parts; part < p->parts + p->part_count; part++)
        part->kind->apply(part, payload);
    p->current = true;
}

fl_precoding *fl_precoding_create(fl_arena *arena, const fl_scenario *scenario, int user, bool chooses,
                                  fl_error *error) {
    fl_precoding *p = fl_arena_object(arena, sizeof *p, error);
    if (!p)
        return NULL;
    const bool split = scenario->link.multiuser == FL_USERS_SPLIT;
    const fl_groups bands = {.count = split ? scenario->link.users : 1, .used = scenario->ofdm.used_subcarriers};
    const int first = fl_group_start(bands, split ? user : 0),
              used = fl_group_start(bands, (split ? user : 0) + 1) - first;
    const int tx = scenario->link.tx_antennas, streams = fl_streams(scenario),
              groups = scenario->precoder.groups ? scenario->precoder.groups : used;
    *p = (fl_precoding){
        .kind = fl_report_kind_of(scenario),
        .scheme = fl_scheme_of(scenario),
        .layout = fl_layout_of(scenario),
        .tx = tx,
        .streams = streams,
        .first = first,
        .first_antenna = split ? 0 : user * streams,
        .chooses = chooses,
        .groups = {groups, used, scenario->precoder.group_selection == FL_GROUP_WHOLE && groups < used},
        .anchors = fl_matrices_create(arena, tx, streams, groups),
        .precoders = fl_matrices_create(arena, tx, streams, used),
        .bits = FL_NEW(arena, uint8_t, streams * fl_stride(used)),
    };
    if (!fl_arena_ok(arena, error))
        return NULL;
    for (int s = 0; s < streams; s++)
        memset(&p->bits[s * p->precoders.stride], fl_modulation_bits(scenario->link.modulation), (size_t)used);
    fl_precoding_open_loop(p);
    p->plans = fl_plans_of(scenario, p->groups);
    p->plan = fl_largest_plan(&p->plans);
    p->groups = p->plans.groups[p->plan.grouping];
    list_parts(p, scenario);
    for (fl_part *part = p->parts; part < p->parts + p->part_count; part++) {
        part->precoding = p;
        part->position = p->payload_bits;
        if (!part->kind->prepare(part, arena, scenario, error))
            return NULL;
        p->payload_bits += part->bits;
    }
    if (!p->report_bits)
        p->report_bits = advances(p) ? fl_plan_bits(&p->plans, p->plan) : p->payload_bits;
    apply(p, NULL);
    p->in_use = FL_NEW(arena, uint8_t, fl_bytes_for(p->payload_bits));
    if (advances(p)) {
        p->foreseen = FL_NEW(arena, uint8_t, fl_bytes_for(p->payload_bits));
        p->next = FL_NEW(arena, uint8_t, fl_bytes_for(p->payload_bits));
    }
    return fl_arena_ok(arena, error) ? p : NULL;
}

size_t fl_precoding_choose(fl_precoding *precoding, fl_matrices channel, float noise, uint8_t *report) {
    for (const fl_part *part = precoding->parts; part < precoding->parts + precoding->part_count; part++) {
        if (part->bits || precoding->scheme)
            part->kind->choose(part, channel, noise, report);
        if (part->position + part->bits == precoding->payload_bits)
            break;
        part->kind->apply(part, report);
        precoding->current = false;
    }
    return fl_precoding_length(precoding, report);
}

/* Leaves the outcome in p->next. */
static fl_acceptance advance(fl_precoding *p, const uint8_t *report, const uint8_t *before) {
    return p->parts->kind->advance(p->parts, report, before, memset(p->next, 0, fl_bytes_for(p->payload_bits)));
}

void fl_precoding_preview(fl_precoding *precoding, const uint8_t *report) {
    if (advances(precoding))
        report = advance(precoding, report, precoding->expected) == FL_ACCEPTED ? precoding->next : NULL;
    apply(precoding, report);
    precoding->current = false;
}

size_t fl_precoding_length(const fl_precoding *precoding, const uint8_t *report) {
    const fl_plans *plans = &precoding->plans;
    if (precoding->part_count && precoding->parts->kind->length)
        return precoding->parts->kind->length(precoding->parts, report);
    return advances(precoding) ? fl_plan_bits(plans, fl_plan_take(plans, report)) : precoding->payload_bits;
}

fl_acceptance fl_precoding_accept(fl_precoding *precoding, const uint8_t *report) {
    fl_precoding *p = precoding;
    const fl_acceptance verdict = advances(p)                     ? advance(p, report, p->has_report ? p->in_use : NULL)
                                  : fl_precoding_valid(p, report) ? FL_ACCEPTED
                                                                  : FL_INVALID;
    if (verdict == FL_ACCEPTED)
        fl_precoding_use(p, advances(p) ? p->next : report);
    return verdict;
}

void fl_precoding_rewind(fl_precoding *precoding) {
    precoding->expected = precoding->has_report ? precoding->in_use : NULL;
}

void fl_precoding_expect(fl_precoding *precoding, const uint8_t *report) {
    if (!report)
        precoding->expected = NULL;
    else if (advance(precoding, report, precoding->expected) == FL_ACCEPTED)
        precoding->expected = memcpy(precoding->foreseen, precoding->next, fl_bytes_for(precoding->payload_bits));
}

bool fl_precoding_valid(const fl_precoding *precoding, const uint8_t *payload) {
    if (precoding->has_report && memcmp(payload, precoding->in_use, fl_bytes_for(precoding->payload_bits)) == 0)
        return true;
    for (const fl_part *part = precoding->parts; part < precoding->parts + precoding->part_count; part++)
        if (part->kind->valid && !part->kind->valid(part, payload))
            return false;
    return true;
}

const char *fl_precoding_objection(const fl_precoding *precoding, const uint8_t *report) {
    for (const fl_part *part = precoding->parts; part < precoding->parts + precoding->part_count; part++)
        if (part->kind->objection && !part->kind->valid(part, report))
            return part->kind->objection;
    return "a field of its precoders is out of range";
}

bool fl_precoding_use(fl_precoding *precoding, const uint8_t *payload) {
    const size_t bytes = fl_bytes_for(precoding->payload_bits);
    const bool same =
        payload ? precoding->has_report && memcmp(payload, precoding->in_use, bytes) == 0 : !precoding->has_report;
    if (same && precoding->current)
        return false;
    precoding->has_report = payload != NULL;
    if (payload)
        memcpy(precoding->in_use, payload, bytes);
    apply(precoding, payload);
    return true;
}

bool fl_precoding_give(fl_precoding *precoding, fl_matrices given, fl_error *error) {
    const fl_matrices out = precoding->precoders;
    const int planes = 2 * out.rows * out.columns;
    precoding->current = false;
    for (int first = 0; first < out.count; first += FL_PAD) {
        const int lanes = FL_MIN(FL_PAD, out.count - first);
        double scales[FL_PAD] = {0};
        for (int plane = 0; plane < planes; plane++)
            for (int k = 0; k < lanes; k++)
                scales[k] += pow(given.data[plane * given.stride + first + k], 2);
        for (int k = 0; k < lanes; k++) {
            if (!isnormal(scales[k]))
                return fl_reject(error, "the precoder of subcarrier %d %s", first + k,
                                 scales[k] == 0 ? "is all zeros, so it cannot be scaled to the transmit power"
                                                : "holds a NaN or an infinity");
            scales[k] = 1 / sqrt(scales[k]);
        }
        for (int plane = 0; plane < planes; plane++)
            for (int k = 0; k < lanes; k++)
                out.data[plane * out.stride + first + k] =
                    (float)(scales[k] * (double)given.data[plane * given.stride + first + k]);
    }
    return true;
}

void fl_precoding_open_loop(const fl_precoding *precoding) {
    const fl_precoding *p = precoding;
    fl_clear(p->precoders);
    for (int s = 0; s < p->streams; s++)
        for (int k = 0; k < p->precoders.count; k++)
            fl_put(p->precoders, (p->first_antenna + s) % p->tx, s, k, 1 / sqrtf((float)p->streams));
}

int fl_index_at(const uint8_t *payload, size_t position, int width, int number) {
    position += (size_t)number * (size_t)width;
    return payload ? (int)fl_bits_take(payload, &position, width) : 0;
}

void fl_index_put(uint8_t *payload, size_t position, int width, int number, int index) {
    position += (size_t)number * (size_t)width;
    fl_bits_put(payload, &position, (uint32_t)index, width);
}

bool fl_indices_below(const uint8_t *payload, size_t position, int count, int size) {
    const int width = fl_index_width(size);
    if (size == 1 << width)
        return true;
    for (int i = 0; i < count; i++)
        if (fl_index_at(payload, position, width, i) >= size)
            return false;
    return true;
}
