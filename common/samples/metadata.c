#include "common/samples/metadata.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/units.h"
#include "common/samples/json_pieces.h"

/* A file that is not UTF-8 is read whole to convert it, if it is no larger than this. */
enum { LARGEST_CONVERTED = 8 << 20 };

#define LARGEST_INDEX 0x1p53

typedef struct {
    fl_metadata *meta;
    fl_notes *notes;
    bool first;
    json_t *global;    /* the fields that describe the dataset */
    size_t kept_bytes; /* of those in notes->global */
    size_t gap_room;
    double least_start, end, whole; /* over all segments; and the count in our own spanning annotation */
} parse;

double fl_loose_number(const json_t *object, const char *key, double fallback) {
    const json_t *member = json_object_get(object, key);
    double value = 0;
    if (!member || json_is_null(member))
        return fallback;
    if (json_is_number(member))
        return json_number_value(member);
    return json_is_string(member) && fl_parse_number(json_string_value(member), NULL, &value) ? value : nan("");
}

static const char *string_at(const json_t *object, const char *key) {
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

/* A count or an index. One that makes no sense is 0. */
static double count_at(const json_t *object, const char *key) {
    return floor(fmin(fmax(fl_loose_number(object, key, 0), 0), LARGEST_INDEX));
}

static bool read_bytes(const json_t *object, const char *key, uint64_t *bytes, fl_error *error) {
    *bytes = (uint64_t)count_at(object, key);
    return (double)*bytes == fl_loose_number(object, key, 0) || fl_reject(error, "%s is not a whole number", key);
}

static bool is_among(const char *key, const char *const *names) {
    while (*names && strcmp(*names, key) != 0)
        names++;
    return *names != NULL;
}

static bool take_global(fl_json_pieces *json, const char *key, void *user, fl_error *error) {
    static const char *const needed[] = {"core:datatype",      "core:sample_rate",  "core:num_channels",
                                         "core:sha512",        "core:offset",       "core:dataset",
                                         "core:metadata_only", "core:recorder",     "core:trailing_bytes",
                                         FL_COUNT_FIELD,       FL_UNFINISHED_FIELD, NULL};
    static const char *const kept[] = {"core:author",      "core:license",    "core:hw",
                                       "core:geolocation", "core:extensions", NULL};
    parse *p = user;
    json_t *value = NULL;
    if (!fl_json_take(json, &value, error))
        return false;
    if (is_among(key, needed)) {
        const bool plain = value && !json_is_array(value) && !json_is_object(value);
        json_object_set(p->global, key, plain ? value : json_false());
    } else if (p->first && (is_among(key, kept) ||
                            (strchr(key, ':') && strncmp(key, "core:", 5) != 0 && strncmp(key, "fadeloop:", 9) != 0))) {
        const size_t size = value ? strlen(key) + json_dumpb(value, NULL, 0, JSON_ENCODE_ANY | JSON_COMPACT) : 0;
        const bool fits = value && p->kept_bytes + size <= FL_LARGEST_PIECE;
        p->kept_bytes += fits ? size : 0;
        p->notes->dropped += !fits || json_object_set(p->notes->global, key, value) != 0;
    }
    json_decref(value);
    return true;
}

static bool add_gap(parse *p, const json_t *capture, fl_error *error) {
    fl_metadata *meta = p->meta;
    fl_gap gap = {.sample = (uint64_t)count_at(capture, "core:sample_start")};
    if (!read_bytes(capture, "core:header_bytes", &gap.bytes, error))
        return false;
    if (gap.bytes == 0)
        return true;
    if (meta->gap_count == FL_MOST_HEADERS)
        return fl_reject(error, "more than the limit of %d captures have core:header_bytes", FL_MOST_HEADERS);
    if (meta->gap_count == p->gap_room) {
        fl_gap *larger = reallocarray(meta->gaps, 2 * p->gap_room + 1, sizeof gap);
        if (!larger)
            return fl_fail(error, "out of memory");
        meta->gaps = larger;
        p->gap_room = 2 * p->gap_room + 1;
    }
    meta->gaps[meta->gap_count++] = gap;
    return true;
}

static void note_segment(parse *p, fl_segment_kind kind, const json_t *segment) {
    const double start = count_at(segment, "core:sample_start");
    const double count = kind == FL_ANNOTATIONS ? count_at(segment, "core:sample_count") : 0;
    if (segment && json_object_size(segment) == 0)
        return;
    p->least_start = segment ? fmin(p->least_start, start) : p->least_start;
    p->end = fmax(p->end, start + count);
    if (kind == FL_ANNOTATIONS && start == 0 && strcmp(string_at(segment, "core:label"), FL_WHOLE_LABEL) == 0 &&
        strncmp(string_at(p->global, "core:recorder"), "fadeloop", 8) == 0)
        p->whole = count;
    else if (p->first || kind == FL_ANNOTATIONS)
        fl_notes_add(p->notes, kind, start, segment);
}

static bool take_capture(fl_json_pieces *json, const char *key, void *user, fl_error *error) {
    (void)key;
    json_t *capture = NULL;
    if (!fl_json_take(json, &capture, error))
        return false;
    if (!capture) /* it may have given header bytes */
        return fl_reject(error, "a capture is larger than the limit of %d KiB", FL_LARGEST_PIECE >> 10);
    const bool ok = add_gap(user, capture, error);
    note_segment(user, FL_CAPTURES, capture);
    json_decref(capture);
    return ok;
}

static bool take_annotation(fl_json_pieces *json, const char *key, void *user, fl_error *error) {
    (void)key;
    json_t *annotation = NULL;
    if (!fl_json_take(json, &annotation, error))
        return false;
    note_segment(user, FL_ANNOTATIONS, annotation);
    json_decref(annotation);
    return true;
}

static bool take_section(fl_json_pieces *json, const char *key, void *user, fl_error *error) {
    const int opener = fl_json_peek(json);
    if (strcmp(key, "global") == 0 && opener == '{')
        return fl_json_walk(json, take_global, user, error);
    fl_json_visitor *take = strcmp(key, "captures") == 0      ? take_capture
                            : strcmp(key, "annotations") == 0 ? take_annotation
                                                              : NULL;
    if (!take)
        return fl_json_skip(json, error);
    return opener == '[' ? fl_json_walk(json, take, user, error) : take(json, key, user, error);
}

static bool read_global(const json_t *global, fl_metadata *meta, fl_error *error) {
    const double channels = fl_loose_number(global, "core:num_channels", 1);
    meta->sample_rate = fl_loose_number(global, "core:sample_rate", 0);
    if (!*string_at(global, "core:datatype"))
        return fl_reject(error, "global has no core:datatype");
    if (!(channels >= 1 && channels <= 1e6) || channels != floor(channels))
        return fl_reject(error, "core:num_channels is not a whole number of 1 or more");
    if (!(meta->sample_rate >= 0))
        return fl_reject(error, "core:sample_rate is not a positive number");
    meta->channels = (int)channels;
    meta->unfinished = json_is_true(json_object_get(global, FL_UNFINISHED_FIELD));
    meta->metadata_only = json_is_true(json_object_get(global, "core:metadata_only"));
    snprintf(meta->sha512, sizeof meta->sha512, "%s", string_at(global, "core:sha512"));
    snprintf(meta->dataset, sizeof meta->dataset, "%s", string_at(global, "core:dataset"));
    return read_bytes(global, "core:trailing_bytes", &meta->trailing_bytes, error) &&
           fl_datatype_parse(string_at(global, "core:datatype"), &meta->type, error);
}

static int by_sample(const void *first, const void *second) {
    const fl_gap *a = first, *b = second;
    return (a->sample > b->sample) - (a->sample < b->sample);
}

/* Indices are meant to start at core:offset, but some writers start them at 0. `before` are the notes as they were
 * before this recording. */
static void count_from_dataset(const parse *p, const fl_notes *before) {
    const double offset = count_at(p->global, "core:offset"), first = p->least_start >= offset ? offset : 0;
    fl_metadata *meta = p->meta;
    for (int kind = 0; kind < FL_COUNT(before->lists); kind++)
        for (size_t i = before->lists[kind].count; i < p->notes->lists[kind].count; i++)
            p->notes->lists[kind].items[i].start -= first;
    for (size_t i = 0; i < meta->gap_count; i++)
        meta->gaps[i].sample -= (uint64_t)first;
    if (meta->gap_count)
        qsort(meta->gaps, meta->gap_count, sizeof *meta->gaps, by_sample);
    meta->annotated = (uint64_t)fmax(p->end - first, 0);
    meta->recorded = (uint64_t)fmax(count_at(p->global, FL_COUNT_FIELD), p->whole);
    p->notes->offset = p->first ? offset : p->notes->offset;
}

/* From `input`, or from `text` if that is NULL. After a failure it may be called again. */
static bool parse_text(fl_metadata *meta, fl_input *input, const char *text, fl_notes *notes, bool first,
                       fl_error *error) {
    fl_arena scratch = {0};
    const fl_notes before = *notes;
    parse p = {.meta = meta, .notes = notes, .first = first, .global = json_object(), .least_start = HUGE_VAL};
    fl_json_pieces *json = fl_json_pieces_create(&scratch, input, FL_LARGEST_METADATA, text, error);
    meta->gap_count = 0;
    const bool ok = json && fl_json_walk(json, take_section, &p, error) && fl_json_end(json, error) &&
                    read_global(p.global, meta, error);
    if (ok)
        count_from_dataset(&p, &before);
    else
        for (int kind = 0; kind < FL_COUNT(notes->lists); kind++)
            notes->lists[kind].count = before.lists[kind].count;
    json_decref(p.global);
    fl_arena_release(&scratch);
    return ok;
}

static void free_gaps(void *meta) {
    free(((fl_metadata *)meta)->gaps);
}

fl_metadata *fl_metadata_read(fl_arena *arena, const fl_archive *archive, const char *path, fl_notes *notes, bool first,
                              fl_error *error) {
    fl_metadata *meta = fl_arena_object(arena, sizeof *meta, error);
    if (!meta)
        return NULL;
    fl_arena_defer(arena, free_gaps, meta);
    fl_arena scratch = {0};
    fl_input *input = fl_arena_ok(arena, error) ? fl_input_open(&scratch, archive, path, NULL, error) : NULL;
    bool ok = input && parse_text(meta, input, NULL, notes, first, error);
    if (input && !ok && input->regular) { /* an editor may have saved it in another encoding */
        fl_error unconverted;
        const char *text = fl_text_read(&scratch, path, LARGEST_CONVERTED, &unconverted);
        ok = text && parse_text(meta, NULL, text, notes, first, error);
    }
    if (input && !ok)
        fl_error_prefix(error, "%s", input->name);
    fl_arena_release(&scratch);
    return ok ? meta : NULL;
}
