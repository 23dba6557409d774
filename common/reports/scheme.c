/* What a scheme with state looks like to the precoding: a part with no payload. The transmitter's precoders come from
 * the decoder, by fl_precoding_give. The receiver does not know them, so it judges RI and CQI on the channel's
 * eigenbeams, as an 802.11ac receiver does, and leaves the scheme's loss to the outer loop. */
#include "common/reports/scheme.h"

#include "common/base/log.h"
#include "common/coding/bit_fields.h"
#include "common/precoding/beams.h"
#include "common/reports/precoding.h"
#include "common/scenario/settings.h"

enum { SPARE_BITS = 4096 };

void fl_scenario_use_scheme(fl_scenario *scenario, const fl_scheme *scheme) {
    if (scenario->precoder.type != FL_PRECODER_LINEAR &&
        scenario->origin[fl_setting_named("precoder.type") - fl_settings] == FL_FROM_COMMAND)
        fl_log_warning("precoder.type has no effect with a scheme of your own, whose precoders are linear");
    scenario->precoder.type = FL_PRECODER_LINEAR;
    scenario->precoder.scheme = scheme;
}

const fl_scheme *fl_scheme_of(const fl_scenario *scenario) {
    if (!fl_follows_fading(scenario))
        return NULL;
    return scenario->precoder.scheme ? scenario->precoder.scheme : fl_report_kind_of(scenario)->scheme;
}

/* FNV-1a. Never 0, which would agree with any digest. */
static uint64_t digest_of(const char *name) {
    uint64_t digest = 0xcbf29ce484222325U;
    for (const char *c = name; *c; c++)
        digest = (digest ^ (uint8_t)*c) * 0x100000001b3U;
    return digest | 1;
}

static bool prepare(fl_part *part, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    fl_precoding *p = part->precoding;
    const int used = p->groups.used, rx = scenario->link.rx_antennas;
    p->digest = digest_of(p->scheme->name);
    p->report_bits =
        p->scheme->most_bits ? p->scheme->most_bits : (size_t)(used * rx * p->tx) * FL_COMPLEX_BITS + SPARE_BITS;
    if (!p->chooses || !scenario->link.adapt)
        return true;
    fl_beams *beams = part->state = fl_arena_object(arena, sizeof *beams, error);
    if (beams)
        *beams = fl_beams_create(arena, (fl_groups){used, used, false}, rx, p->tx, p->streams);
    return fl_arena_ok(arena, error);
}

static void choose(const fl_part *part, fl_matrices channel, float noise, uint8_t *payload) {
    (void)noise, (void)payload;
    fl_beams_find(part->state, channel);
}

/* There is a payload, which is empty, only in the receiver's preview. */
static void apply(const fl_part *part, const uint8_t *payload) {
    const fl_precoding *p = part->precoding;
    const fl_beams *beams = part->state;
    if (payload)
        fl_spread_groups(beams->groups, beams->vectors, 1 / sqrtf((float)p->streams), p->precoders);
    else
        fl_precoding_open_loop(p);
}

const fl_part_kind fl_part_scheme = {.prepare = prepare, .choose = choose, .apply = apply};

static bool check(const fl_scenario *s, fl_error *error) {
    return s->precoder.type == FL_PRECODER_LINEAR ||
           fl_scenario_reject(s, "precoder.type", error, "does not go with a scheme of your own; use linear");
}

static const fl_read reads[] = {{0}};

const fl_report_kind fl_report_users_own = {
    .anchors = &fl_part_scheme, .reads = reads, .check = check, .singular_vectors = true, .large_arrays = true};
