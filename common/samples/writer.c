#include "common/samples/writer.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/interrupt.h"
#include "common/base/log.h"
#include "common/samples/sample_file.h"

struct fl_writer {
    fl_writer_config config;
    int file_count;
    fl_sample_file *files[FL_MAX_TX_ANTENNAS];
    fl_output *collection; /* or NULL */
    char stem[PATH_MAX];   /* of the collection */
    bool recorder, in_place, finished;
    uint64_t count;
};

static fl_recording_facts facts_of(const fl_writer_config *c, int channels) {
    const fl_tracks *source = c->source ? fl_reader_tracks(c->source) : NULL;
    return (fl_recording_facts){.shape = {.channels = channels,
                                          .sample_rate = c->scenario->ofdm.sample_rate_hz,
                                          .samples_first = source && source->samples_first},
                                .description = c->description,
                                .scenario = c->scenario,
                                .notes = source ? source->notes : NULL,
                                .delay = c->latency + c->scenario->channel.timing_offset_samples,
                                .stretch = 1 + 1e-6 * c->scenario->channel.clock_offset_ppm};
}

static bool add_file(fl_writer *w, fl_arena *arena, const char *path, const fl_recording_facts *facts,
                     fl_error *error) {
    w->files[w->file_count] = fl_sample_file_open(arena, path, w->config.format, facts, error);
    return w->files[w->file_count++] != NULL;
}

/* x.sigmf-collection names the recordings x-0, x-1 and so on. */
static bool open_collection(fl_writer *w, fl_arena *arena, const char *path, fl_error *error) {
    fl_recording_facts facts = facts_of(&w->config, 1);
    const int stem = (int)(fl_ending_of(path) - path);
    snprintf(w->stem, sizeof w->stem, "%.*s", stem, path);
    facts.collection = basename(w->stem);
    w->collection = fl_output_open(arena, path, error);
    bool ok = w->collection != NULL;
    for (int a = 0; ok && a < w->config.antennas; a++) {
        char name[PATH_MAX + 32];
        snprintf(name, sizeof name, "%s-%d" FL_META_ENDING, w->stem, a);
        ok = add_file(w, arena, name, &facts, error);
    }
    return ok;
}

static bool open_files(fl_writer *w, fl_arena *arena, const char *const *paths, int count, fl_error *error) {
    const int antennas = w->config.antennas;
    if (count != 1 && count != antennas)
        return fl_reject(error,
                         "--out names %d files, but there %s %d antenna%s to write; give one file, or one for each",
                         count, antennas == 1 ? "is" : "are", antennas, antennas == 1 ? "" : "s");
    if (count == 1 && fl_file_kind_of(*paths) == FL_SIGMF_COLLECTION)
        return open_collection(w, arena, *paths, error);
    const fl_recording_facts facts = facts_of(&w->config, antennas / count);
    for (int i = 0; i < count; i++) {
        if (fl_file_kind_of(paths[i]) == FL_SIGMF_COLLECTION)
            return fl_reject(error, "%s: a collection holds all antennas, so it must be the only --out", paths[i]);
        if (!add_file(w, arena, paths[i], &facts, error))
            return false;
    }
    return true;
}

static bool replaces(const fl_writer *w) {
    bool any = w->collection && w->collection->replaces;
    for (int i = 0; i < w->file_count; i++)
        any |= fl_sample_file_replaces(w->files[i]);
    return any;
}

static bool write_collection(const fl_writer *w, fl_error *error) {
    json_t *streams = json_array();
    for (int a = 0; a < w->file_count; a++) {
        char digest[SHA512_DIGEST_STRING_LENGTH];
        json_array_append_new(streams, json_pack("{so ss}", "name", json_sprintf("%s-%d", basename(w->stem), a), "hash",
                                                 SHA512File(w->files[a]->path, digest)));
    }
    const bool whole = json_array_size(streams) == (size_t)w->file_count;
    json_t *root = json_pack("{s{ss ss so}}", "collection", "core:version", "1.2.0", "core:description",
                             w->config.description, "core:streams", streams);
    char *text = whole ? json_dumps(root, JSON_INDENT(2)) : NULL;
    const bool ok =
        (text || fl_fail(error, "%s: cannot list its recordings; is its name in UTF-8?", w->collection->path)) &&
        fl_output_write(w->collection, text, strlen(text), error) && fl_output_commit(w->collection, error);
    free(text);
    json_decref(root);
    return ok;
}

/* Goes on after a failure, so that every file is as whole as it can be. `error` keeps the first. */
static bool seal(const fl_writer *w, fl_error *error) {
    bool ok = true;
    fl_error later;
    for (int i = 0; i < w->file_count; i++)
        ok = fl_sample_file_seal(w->files[i], w->count, ok ? error : &later) && ok;
    return ok;
}

static bool publish(const fl_writer *w, fl_error *error) {
    for (int i = 0; i < w->file_count; i++)
        if (!fl_sample_file_publish(w->files[i], error))
            return false;
    return true;
}

static void say_what_is_kept(const fl_writer *w, fl_error *error) {
    if (w->count > 0 && w->files[0]->regular)
        fl_append(error->message, sizeof error->message, "; %" PRIu64 " samples are kept in %s%s", w->count,
                  fl_sample_file_name(w->files[0]), w->file_count > 1 ? " and beside it" : "");
}

/* What a failed run has written takes the output's name only if that replaces nothing. Adds to the message. */
static void salvage(fl_writer *w, fl_error *error) {
    fl_error ignored;
    w->finished = true;
    if (w->count > 0 && seal(w, &ignored) && !replaces(w) && publish(w, &ignored) && w->collection)
        write_collection(w, &ignored);
    say_what_is_kept(w, error);
}

static void leave(void *object) {
    fl_writer *w = object;
    if (w->finished || !w->config.live || w->count == 0 || !w->files[0]->regular)
        return;
    fl_error note = {FL_FAILED, "the run ended early"};
    salvage(w, &note);
    fl_log_warning("%s", note.message);
}

fl_writer *fl_writer_open(fl_arena *arena, const fl_writer_config *config, fl_error *error) {
    fl_writer *w = fl_arena_object(arena, sizeof *w, error);
    if (!w)
        return NULL;
    w->config = *config;
    const fl_strings *paths = config->paths;
    if (!open_files(w, arena, paths ? paths->items : &config->path, paths ? paths->count : 1, error))
        return NULL;
    fl_arena_defer(arena, leave, w);
    return fl_arena_ok(arena, error) ? w : NULL;
}

fl_writer *fl_recorder_open(fl_arena *arena, fl_writer_config config, fl_error *error) {
    char pair[PATH_MAX];
    const fl_file_kind kind = fl_file_kind_of(config.path);
    if (kind != FL_SIGMF_PAIR && kind != FL_SIGMF_ARCHIVE && kind != FL_SIGMF_COLLECTION) {
        if (!fl_sigmf_name(config.path, FL_META_ENDING, pair, error))
            return NULL;
        if (kind != FL_RAW_FILE || fl_other_format(config.path, ""))
            fl_log_warning("--record writes only SigMF, so the recording is %s", pair);
        config.path = pair;
    }
    config.paths = NULL;
    config.live = true;
    fl_writer *w = fl_writer_open(arena, &config, error);
    if (!w)
        return NULL;
    w->recorder = true;
    w->in_place = kind != FL_SIGMF_ARCHIVE && !replaces(w);
    return w;
}

bool fl_writer_write(fl_writer *writer, const fl_cf *samples, int stride, int count, fl_error *error) {
    fl_writer *w = writer;
    if (count == 0)
        return true;
    bool ok = true;
    for (int i = 0; ok && i < w->file_count; i++)
        ok = fl_sample_file_write(w->files[i], samples + (ptrdiff_t)i * stride, stride, count, error);
    if (ok && w->in_place && w->count == 0)
        ok = publish(w, error);
    if (ok)
        w->count += (uint64_t)count;
    else
        salvage(w, error);
    return ok;
}

static void warn_of_clipping(const fl_sample_file *file) {
    if (file->clipped)
        fl_log_warning(
            "%s: %" PRIu64
            " components were clipped, since integers hold only -1 to 1; lower channel.gain_db or write cf32",
            file->path, file->clipped);
}

/* At once, since a daemon may end without releasing its arena. */
static void abandon(const fl_writer *w) {
    for (int i = 0; i < w->file_count; i++)
        fl_sample_file_abandon(w->files[i]);
    if (w->collection)
        fl_output_abandon(w->collection);
    if (w->files[0]->regular)
        fl_log_warning("no sample came, so %s is not written", w->collection ? w->collection->path : w->files[0]->path);
}

bool fl_writer_finish(fl_writer *writer, fl_error *error) {
    fl_writer *w = writer;
    if (w->finished)
        return true;
    w->finished = true;
    if (w->count == 0 && (w->recorder || fl_interrupted() || (w->config.live && replaces(w)))) {
        abandon(w);
        return true;
    }
    for (int i = 0; i < w->file_count; i++)
        warn_of_clipping(w->files[i]);
    if (seal(w, error) && publish(w, error) && (!w->collection || write_collection(w, error)))
        return true;
    say_what_is_kept(w, error);
    return false;
}
