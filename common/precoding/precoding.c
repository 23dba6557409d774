#include "common/precoding/precoding.h"

#include <string.h>

#include "common/link/report.h"

static const fl_report_format *format_of(const fl_scenario *scenario) {
    if (scenario->precoder.type == FL_PRECODER_NONE)
        return NULL;
    return strcmp(scenario->precoder.codebook, "ideal") == 0 ? &fl_format_ideal : &fl_format_indices;
}

bool fl_precoding_init(fl_precoding *precoding, fl_arena *arena, const fl_scenario *scenario, fl_end end,
                       fl_error *error) {
    const int used = scenario->ofdm.used_subcarriers;
    *precoding = (fl_precoding){
        .format = format_of(scenario),
        .end = end,
        .groups = {scenario->precoder.groups ? scenario->precoder.groups : used, used},
        .precoders = fl_matrices_create(arena, scenario->link.tx_antennas, scenario->link.streams, used),
    };
    if (!fl_arena_ok(arena, error) ||
        (precoding->format && !precoding->format->prepare(precoding, arena, scenario, error)))
        return false;
    if (precoding->format)
        precoding->format->rebuild(precoding, NULL);
    else
        fl_precoding_set_plain(precoding);
    precoding->in_use = FL_NEW(arena, uint8_t, fl_bytes_for(precoding->payload_bits));
    return fl_arena_ok(arena, error);
}

void fl_precoding_use(fl_precoding *precoding, const uint8_t *payload) {
    const size_t bytes = fl_bytes_for(precoding->payload_bits);
    if (payload ? precoding->has_report && memcmp(payload, precoding->in_use, bytes) == 0 : !precoding->has_report)
        return;
    precoding->has_report = payload != NULL;
    if (payload)
        memcpy(precoding->in_use, payload, bytes);
    precoding->format->rebuild(precoding, payload);
}

void fl_precoding_set_group(fl_precoding *precoding, int group, const fl_cd *matrix) {
    const fl_matrices f = precoding->precoders;
    const double scale = 1 / sqrt(f.columns);
    for (int k = fl_group_start(precoding->groups, group), end = fl_group_start(precoding->groups, group + 1); k < end;
         k++)
        for (int t = 0; t < f.rows; t++)
            for (int s = 0; s < f.columns; s++)
                fl_put(f, t, s, k, (fl_cf)(scale * matrix[t * f.columns + s]));
}

void fl_precoding_set_plain(fl_precoding *precoding) {
    fl_cd matrix[FL_MAX_ANTENNAS * FL_MAX_ANTENNAS] = {0};
    for (int s = 0; s < precoding->precoders.columns; s++)
        matrix[s * precoding->precoders.columns + s] = 1;
    for (int g = 0; g < precoding->groups.count; g++)
        fl_precoding_set_group(precoding, g, matrix);
}
