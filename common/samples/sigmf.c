#include "common/samples/sigmf.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/base/output.h"
#include "common/base/text.h"
#include "common/scenario/settings.h"

fl_sample_files fl_sample_files_of(const char *path, bool existing) {
    const bool named_by_part = fl_has_suffix(path, ".sigmf-meta") || fl_has_suffix(path, ".sigmf-data");
    const int stem = (int)FL_MIN(strlen(path) - (named_by_part ? strlen(".sigmf-meta") : 0), PATH_MAX - 16);
    fl_sample_files files = {.kind = FL_SIGMF_PAIR};
    snprintf(files.data, sizeof files.data, "%.*s.sigmf-data", stem, path);
    snprintf(files.meta, sizeof files.meta, "%.*s.sigmf-meta", stem, path);
    if (named_by_part || (existing && access(path, F_OK) != 0 && access(files.meta, F_OK) == 0))
        return files;
    files.kind = fl_has_suffix(path, ".sigmf") ? FL_SIGMF_ARCHIVE : FL_RAW_FILE;
    snprintf(files.data, sizeof files.data, "%s", path);
    snprintf(files.meta, sizeof files.meta, "%s", path);
    return files;
}

static double number_at(const json_t *object, const char *key) {
    return json_number_value(json_object_get(object, key));
}

static bool read_extent(const json_t *root, fl_sigmf *meta, fl_error *error) {
    const json_t *global = json_object_get(root, "global"), *entry = NULL;
    bool foreign_bytes = json_object_get(global, "core:dataset") || number_at(global, "core:trailing_bytes") > 0;
    double end = 0;
    size_t i = 0;
    json_array_foreach (json_object_get(root, "captures"), i, entry) {
        foreign_bytes |= number_at(entry, "core:header_bytes") > 0;
        end = fmax(end, number_at(entry, "core:sample_start"));
    }
    json_array_foreach (json_object_get(root, "annotations"), i, entry)
        end = fmax(end, number_at(entry, "core:sample_start") + number_at(entry, "core:sample_count"));
    meta->least_samples = (uint64_t)fmin(fmax(end - number_at(global, "core:offset"), 0), 0x1p63);
    if (json_is_true(json_object_get(global, "core:metadata_only")))
        return fl_reject(error, "core:metadata_only is set, so there are no samples");
    return !foreign_bytes ||
           fl_reject(
               error,
               "non-conforming datasets (core:dataset, core:header_bytes, core:trailing_bytes) are not supported");
}

static bool read_global(const json_t *global, fl_sigmf *meta, fl_error *error) {
    const char *datatype = json_string_value(json_object_get(global, "core:datatype"));
    const char *sha512 = json_string_value(json_object_get(global, "core:sha512"));
    const double channels = json_object_get(global, "core:num_channels") ? number_at(global, "core:num_channels") : 1;
    const json_t *rate = json_object_get(global, "core:sample_rate");
    if (!datatype)
        return fl_reject(error, "global has no core:datatype");
    if (channels < 1 || channels > 1e6 || channels != floor(channels))
        return fl_reject(error, "core:num_channels is not a whole number of 1 or more");
    if (rate && !json_is_null(rate) && !(json_number_value(rate) > 0))
        return fl_reject(error, "core:sample_rate is not a positive number");
    meta->channels = (int)channels;
    meta->sample_rate = json_number_value(rate);
    snprintf(meta->sha512, sizeof meta->sha512, "%s", sha512 ? sha512 : "");
    return fl_datatype_parse(datatype, &meta->type, error);
}

bool fl_sigmf_parse(const char *text, fl_sigmf *meta, fl_error *error) {
    json_error_t cause;
    json_t *root = json_loads(text, JSON_DECODE_INT_AS_REAL, &cause);
    if (!root)
        return fl_reject(error, "line %d is not valid JSON: %s", cause.line, cause.text);
    const bool ok = read_global(json_object_get(root, "global"), meta, error) && read_extent(root, meta, error);
    json_decref(root);
    return ok;
}

char *fl_sigmf_format(fl_arena *arena, const fl_sigmf *meta, const char *description, const fl_scenario *scenario,
                      fl_error *error) {
    /* The annotation spans the recording, so that a reader can tell when it has been cut short. */
    json_t *root = json_pack(
        "{s:{s:s, s:s, s:f, s:i, s:s, s:s, s:[{s:s, s:s, s:b}], s:o}, s:[{s:i}], s:[{s:i, s:I, s:s}]}", "global",
        "core:datatype", meta->type.kind == 'f' ? "cf32_le" : "ci16_le", "core:version", "1.2.0", "core:sample_rate",
        meta->sample_rate, "core:num_channels", meta->channels, "core:recorder", "fadeloop " FL_VERSION,
        "core:description", description, "core:extensions", "name", "fadeloop", "version", "1.0.0", "optional", true,
        "fadeloop:settings", fl_settings_json(scenario), "captures", "core:sample_start", 0, "annotations",
        "core:sample_start", 0, "core:sample_count", (json_int_t)meta->least_samples, "core:label", "whole recording");
    char *text = json_dumps(root, JSON_INDENT(2));
    json_decref(root);
    fl_arena_defer(arena, free, text);
    if (!text)
        arena->exhausted = true;
    return fl_arena_ok(arena, error) ? text : NULL;
}
