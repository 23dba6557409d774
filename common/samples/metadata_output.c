#include "common/samples/metadata_output.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "common/base/log.h"
#include "common/samples/metadata.h"
#include "common/scenario/settings.h"

#define UNFINISHED UINT64_MAX

/* More than the final count and the spanning annotation add to the first text. */
enum { SPARE_BYTES = 256 };

typedef struct {
    const fl_recording_facts *facts;
    uint64_t count;
    bool annotated;    /* with the input's annotations */
    fl_output *output; /* NULL to measure the text only */
    fl_error *error;
    bool failed;
    off_t size;
    size_t held;
    char block[1 << 14];
} text;

static void flush(text *t) {
    t->failed = t->failed || (t->output && !fl_output_write(t->output, t->block, t->held, t->error));
    t->held = 0;
}

static int put_bytes(const char *bytes, size_t size, void *object) {
    text *t = object;
    t->size += (off_t)size;
    for (size_t i = 0; i < size; i++) {
        if (t->held == sizeof t->block)
            flush(t);
        t->block[t->held++] = bytes[i];
    }
    return 0;
}

static void put(text *t, const char *string) {
    put_bytes(string, strlen(string), t);
}

/* Takes over `value`. */
static void put_json(text *t, json_t *value, size_t flags) {
    if (json_dump_callback(value, put_bytes, t, flags) != 0 && !t->failed)
        t->failed = !fl_fail(t->error, "out of memory");
    json_decref(value);
}

static json_t *extensions_of(const fl_notes *notes) {
    const json_t *given = notes ? json_object_get(notes->global, "core:extensions") : NULL;
    json_t *all = json_pack("[{ss ss sb}]", "name", "fadeloop", "version", "1.1.0", "optional", true);
    for (size_t i = 0; i < json_array_size(given); i++) {
        const char *name = json_string_value(json_object_get(json_array_get(given, i), "name"));
        if (name && strcmp(name, "fadeloop") != 0)
            json_array_append(all, json_array_get(given, i));
    }
    return all;
}

static json_t *global_of(const text *t) {
    const fl_recording_facts *f = t->facts;
    char datatype[FL_DATATYPE_TEXT];
    fl_datatype_format(f->shape.type, datatype);
    json_t *global =
        json_pack("{ss ss sf si ss ss so}", "core:datatype", datatype, "core:version", "1.2.0", "core:sample_rate",
                  f->shape.sample_rate, "core:num_channels", f->shape.channels, "core:recorder", "fadeloop " FL_VERSION,
                  "core:description", f->description, "core:extensions", extensions_of(f->notes));
    if (f->collection)
        json_object_set_new(global, "core:collection", json_string(f->collection));
    if (f->notes && f->notes->offset > 0)
        json_object_set_new(global, "core:offset", json_integer((json_int_t)f->notes->offset));
    if (f->notes)
        json_object_update_missing(global, f->notes->global);
    if (t->count == UNFINISHED)
        json_object_set_new(global, FL_UNFINISHED_FIELD, json_true());
    else
        json_object_set_new(global, FL_COUNT_FIELD, json_integer((json_int_t)t->count));
    json_object_set_new(global, "fadeloop:settings", fl_settings_json(f->scenario));
    return global;
}

static double moved(const fl_recording_facts *f, double sample) {
    return rint((sample + f->delay) * f->stretch);
}

static void set_start(json_t *segment, const fl_recording_facts *f, double start) {
    json_object_set_new(segment, "core:sample_start",
                        json_integer((json_int_t)(start + (f->notes ? f->notes->offset : 0))));
}

/* The input may have spelt these as strings, or as NaN. */
static void tighten(json_t *segment) {
    static const char *const numbers[] = {"core:frequency", "core:freq_lower_edge", "core:freq_upper_edge"};
    for (int i = 0; i < FL_COUNT(numbers); i++) {
        const double value = fl_loose_number(segment, numbers[i], nan(""));
        if (isnan(value))
            json_object_del(segment, numbers[i]);
        else if (!json_is_number(json_object_get(segment, numbers[i])))
            json_object_set_new(segment, numbers[i], json_real(value));
    }
    json_object_del(segment, "core:header_bytes");
}

/* Those that begin within the output, cut to its end. A capture that begins with the input also begins with the output,
 * since the two start at the same instant. Returns how many it wrote. */
static size_t put_segments(text *t, fl_segment_kind kind) {
    const fl_notes *notes = t->facts->notes;
    const size_t count = notes ? notes->lists[kind].count : 0;
    size_t i = 0;
    for (; i < count && !t->failed; i++) {
        const double from = notes->lists[kind].items[i].start;
        const double start = kind == FL_CAPTURES && from == 0 ? 0 : moved(t->facts, from);
        if (start > 0 && start >= (double)t->count)
            break;
        json_t *segment = fl_notes_segment(notes, kind, i);
        const double length = fl_loose_number(segment, "core:sample_count", nan(""));
        set_start(segment, t->facts, start);
        if (kind == FL_ANNOTATIONS && length >= 0)
            json_object_set_new(
                segment, "core:sample_count",
                json_integer((json_int_t)(fmin(moved(t->facts, from + length), (double)t->count) - start)));
        else
            json_object_del(segment, "core:sample_count");
        tighten(segment);
        put(t, i ? ",\n  " : "\n  ");
        put_json(t, segment, 0);
    }
    return i;
}

static void put_own_segment(text *t, json_t *segment) {
    set_start(segment, t->facts, 0);
    put(t, "\n  ");
    put_json(t, segment, 0);
}

static bool render(text *t) {
    t->size = 0;
    t->failed = false;
    put(t, "{\n\"global\": ");
    put_json(t, global_of(t), JSON_INDENT(2));
    put(t, ",\n\"captures\": [");
    if (put_segments(t, FL_CAPTURES) == 0)
        put_own_segment(t, json_object());
    put(t, "\n],\n\"annotations\": [");
    const bool any = t->annotated && put_segments(t, FL_ANNOTATIONS) > 0;
    if (!any && t->count != UNFINISHED)
        put_own_segment(t, json_pack("{si sI ss}", "core:sample_start", 0, "core:sample_count", (json_int_t)t->count,
                                     "core:label", FL_WHOLE_LABEL));
    put(t, "\n]\n}\n");
    flush(t);
    return !t->failed;
}

/* Spaces after the text take the room on the disk, and leave it valid JSON. */
static bool pad_to(fl_output *output, off_t size, fl_error *error) {
    char spaces[1 << 14];
    memset(spaces, ' ', sizeof spaces);
    for (off_t end = lseek(output->fd, 0, SEEK_END); end < size; end += (off_t)sizeof spaces)
        if (!fl_output_write(output, spaces, FL_MIN(sizeof spaces, (size_t)(size - end)), error))
            return false;
    return true;
}

bool fl_metadata_begin(fl_output *output, const fl_recording_facts *facts, fl_error *error) {
    text t = {.facts = facts, .count = UNFINISHED, .output = output, .error = error};
    return render(&t) && pad_to(output, t.size + SPARE_BYTES, error);
}

bool fl_metadata_finish(fl_output *output, const fl_recording_facts *facts, uint64_t count, fl_error *error) {
    text t = {.facts = facts, .count = count, .annotated = true, .error = error};
    if (!render(&t) || !pad_to(output, t.size, error)) {
        fl_log_warning("%s; the input's annotations are left out", error->message);
        t.annotated = false;
    }
    if (facts->notes && facts->notes->dropped)
        fl_log_warning("%s: %" PRIu64
                       " of the input's annotations, captures and fields are left out, as too large or too many",
                       output->path, facts->notes->dropped);
    t.output = output;
    lseek(output->fd, 0, SEEK_SET);
    return render(&t) && ((ftruncate(output->fd, t.size) == 0 && (fsync(output->fd) == 0 || errno == EINVAL)) ||
                          fl_fail(error, "%s: cannot write: %s", output->path, strerror(errno)));
}
