#include "proto/control/snapshot.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/text.h"
#include "proto/control/lag.h"

void fl_snapshot_add(fl_snapshot *snapshot, const char *name, double value, const char *help) {
    if (snapshot->metric_count < FL_MAX_METRICS)
        snapshot->metrics[snapshot->metric_count++] = (fl_reading){name, help, value};
}

void fl_snapshot_add_fates(fl_snapshot *snapshot, const fl_report_fates *fates) {
    fl_snapshot_add(snapshot, "reports_delivered_total", (double)fates->delivered, "Reports that were used.");
    fl_snapshot_add(snapshot, "reports_lost_total", (double)fates->lost, "Reports lost on the feedback link.");
    fl_snapshot_add(snapshot, "reports_damaged_total", (double)fates->damaged, "Reports that failed their check.");
    fl_snapshot_add(snapshot, "reports_stale_total", (double)fates->stale, "Reports dropped as overtaken or too old.");
}

bool fl_snapshot_healthy(const fl_snapshot *snapshot) {
    for (int i = 0; i < snapshot->peer_count; i++)
        if (!snapshot->peers[i].connected)
            return false;
    return fl_wall_seconds() - snapshot->taken_at < FL_STUCK_SECONDS;
}

json_t *fl_json_number(double value) {
    return !isfinite(value)                                ? json_null()
           : value == floor(value) && fabs(value) < 0x1p62 ? json_integer((json_int_t)value)
                                                           : json_real(value);
}

static json_t *text_of(const fl_setting *setting, const fl_scenario *scenario) {
    char text[FL_MAX_VALUE_TEXT];
    fl_setting_format(setting, scenario, text);
    return json_string(text);
}

json_t *fl_live_settings(const fl_scenario *scenario, const fl_changes *changes) {
    fl_scenario now = *scenario;
    fl_changes_apply(changes, &now);
    json_t *live = json_object();
    for (int row = 0; row < fl_setting_count; row++) {
        const fl_setting *setting = &fl_settings[row];
        if (!setting->live)
            continue;
        json_t *since = json_null();
        for (const fl_change *c = changes->items; c < changes->items + changes->count; c++)
            since = c->row == row ? json_integer((json_int_t)c->since) : since;
        json_object_set_new(live, setting->name, json_pack("{so so}", "value", text_of(setting, &now), "since", since));
    }
    return live;
}

/* Never a path, which is nobody's business on the network. */
static json_t *shared_settings(const fl_scenario *scenario) {
    json_t *settings = json_object();
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++)
        if (s->sharing != FL_PRIVATE && !s->live)
            json_object_set_new(settings, s->name, text_of(s, scenario));
    return settings;
}

json_t *fl_snapshot_status(const fl_snapshot *snapshot) {
    static const char behind[] = "The host is behind real time, which adds to the feedback age: " FL_BEHIND_ADVICE ".";
    const fl_snapshot *s = snapshot;
    json_t *peers = json_array(), *metrics = json_object();
    for (const fl_peer_view *p = s->peers; p < s->peers + s->peer_count; p++)
        json_array_append_new(peers,
                              json_pack("{ss si sb}", "role", p->role, "user", p->user, "connected", p->connected));
    for (const fl_reading *m = s->metrics; m < s->metrics + s->metric_count; m++)
        json_object_set_new(metrics, m->name, fl_json_number(m->value));
    return json_pack("{ss si sb sb ss* sI so so so so}", "role", s->role, "user", s->user, "healthy",
                     fl_snapshot_healthy(s), "reproducible",
                     !s->disturbed && s->scenario.link.clock == FL_CLOCK_EMULATED, "warning", s->behind ? behind : NULL,
                     "time", (json_int_t)s->time, "peers", peers, "live", fl_live_settings(&s->scenario, &s->changes),
                     "link", shared_settings(&s->scenario), "metrics", metrics);
}

static json_t *rounded(float value) {
    return fl_json_number(round(1000 * (double)value) / 1000);
}

json_t *fl_snapshot_picture(const fl_snapshot *snapshot) {
    const fl_picture *p = &snapshot->picture;
    json_t *points = json_array(), *gains = json_array(), *codewords = json_array();
    for (int i = 0; i < p->points; i++)
        json_array_append_new(
            points, json_pack("[oo]", rounded(crealf(p->constellation[i])), rounded(cimagf(p->constellation[i]))));
    for (int t = 0; t < p->antennas; t++) {
        json_t *row = json_array();
        for (int bin = 0; bin < p->bins; bin++)
            json_array_append_new(row, rounded(p->gain_db[t][bin]));
        json_array_append_new(gains, row);
    }
    for (int i = 0; i < p->groups; i++)
        json_array_append_new(codewords, json_integer(p->codewords[i]));
    return json_pack("{so so si so si}", "constellation", points, "gain_db", gains, "subcarriers", p->subcarriers,
                     "codewords", codewords, "codebook_size", p->codebook_size);
}

void fl_introduce_metric(FILE *out, const char *name, const char *help) {
    fprintf(out, "# HELP fadeloop_%s %s\n# TYPE fadeloop_%s %s\n", name, help, name,
            fl_has_suffix(name, "_total") ? "counter" : "gauge");
}

char *fl_snapshot_metrics(const fl_snapshot *snapshot) {
    const fl_snapshot *s = snapshot;
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return NULL;
    for (const fl_reading *m = s->metrics; m < s->metrics + s->metric_count; m++) {
        fl_introduce_metric(out, m->name, m->help);
        fprintf(out, "fadeloop_%s{role=\"%s\"} %.17g\n", m->name, s->role, m->value);
    }
    fl_introduce_metric(out, "peer_connected", "1 while that peer is connected.");
    for (const fl_peer_view *p = s->peers; p < s->peers + s->peer_count; p++)
        fprintf(out, "fadeloop_peer_connected{role=\"%s\",peer=\"%s\",user=\"%d\"} %d\n", s->role, p->role, p->user,
                p->connected);
    if (fclose(out) == 0)
        return text;
    free(text);
    return NULL;
}
