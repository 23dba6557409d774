/* Opens SigMF recordings as tracks: a pair of files, a collection of pairs, or an archive of either. */
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "common/base/log.h"
#include "common/samples/json_pieces.h"
#include "common/samples/names.h"
#include "common/samples/track.h"

/* The path of `name` in the folder of `beside`. Metadata comes from other people, so a name that leads out of that
 * folder counts only for its last part. */
static bool path_beside(const char *beside, const char *name, char path[PATH_MAX], fl_error *error) {
    const char *within = *name == '/' || strncmp(name, "../", 3) == 0 || strstr(name, "/../") ? basename(name) : name;
    const int folder = (int)(basename(beside) - beside);
    const char *not_standard = folder == 0 && strcmp(within, "-") == 0 ? "./" : "";
    return snprintf(path, PATH_MAX, "%.*s%s%s", folder, beside, not_standard, within) < PATH_MAX ||
           fl_reject(error, "%s: it names a file whose path is too long", beside);
}

/* The file that core:dataset names; or else the one with the metadata's stem; or else an archive's only one. */
static fl_input *open_dataset(fl_tracks *tracks, const fl_archive *archive, const char *path, const fl_metadata *meta,
                              fl_error *error) {
    char named[PATH_MAX] = "", usual[PATH_MAX];
    if (!fl_sigmf_name(path, FL_DATA_ENDING, usual, error) ||
        (*meta->dataset && !path_beside(path, meta->dataset, named, error)))
        return NULL;
    const bool only = archive && archive->datasets.count == 1 && archive->metas.count == 1;
    const char *candidates[] = {named, only ? archive->datasets.first : usual};
    bool missing = true;
    fl_input *input = NULL;
    fl_error later;
    for (int i = *named ? 0 : 1; i < FL_COUNT(candidates) && missing; i++)
        input = fl_input_open(tracks->arena, archive, candidates[i], &missing, i && *named ? &later : error);
    if (missing && meta->metadata_only)
        fl_error_set(error, FL_BAD_INPUT, "%s: core:metadata_only is set, so there are no samples", path);
    return input;
}

/* The dataset's bytes less those that are no samples. */
static bool size_samples(fl_track *track, fl_error *error) {
    const fl_metadata *meta = track->meta;
    const uint64_t all = track->input->size, instant = fl_sample_bytes(meta->type) * (uint64_t)meta->channels;
    track->size = all;
    if (all == FL_UNKNOWN_SIZE)
        return meta->trailing_bytes == 0 ||
               fl_reject(error, "%s: core:trailing_bytes needs a file whose size is known", track->input->name);
    uint64_t others = meta->trailing_bytes;
    bool fits = others <= all;
    for (size_t i = 0; fits && i < meta->gap_count; i++) {
        const fl_gap *gap = &meta->gaps[i];
        others += gap->bytes;
        fits = others <= all && gap->sample <= (all - others) / instant;
    }
    track->size = all - others;
    return fits || fl_reject(error,
                             "%s: cut short: its %" PRIu64
                             " bytes are too few for core:header_bytes and core:trailing_bytes in its metadata",
                             track->input->name, all);
}

/* `path` is either file's name, or their stem. */
static bool open_recording(fl_tracks *tracks, const fl_archive *archive, const char *path, fl_error *error) {
    char meta_path[PATH_MAX];
    const bool first = !tracks->notes;
    if (first)
        tracks->notes = fl_notes_create(tracks->arena, error);
    if (!tracks->notes || !fl_sigmf_name(path, FL_META_ENDING, meta_path, error))
        return false;
    const fl_metadata *meta = fl_metadata_read(tracks->arena, archive, meta_path, tracks->notes, first, error);
    if (!meta)
        return false;
    fl_track track = {.input = open_dataset(tracks, archive, path, meta, error),
                      .type = meta->type,
                      .channels = meta->channels,
                      .sample_rate = meta->sample_rate,
                      .meta = meta};
    return track.input && size_samples(&track, error) && fl_tracks_add(tracks, &track, error);
}

bool fl_open_sigmf_pair(fl_tracks *tracks, const char *path, fl_error *error) {
    return open_recording(tracks, NULL, path, error);
}

/* The hash is of the metadata, which people edit, so a mismatch is only warned of. An archive has checks of its own. */
static void check_hash(const char *collection, const char *path, const char *hash) {
    char meta[PATH_MAX], digest[SHA512_DIGEST_STRING_LENGTH];
    fl_error unused;
    if (hash && fl_sigmf_name(path, FL_META_ENDING, meta, &unused) && SHA512File(meta, digest) &&
        strcasecmp(digest, hash) != 0)
        fl_log_warning("%s: it does not match its hash in %s, so it has changed since that was made", meta, collection);
}

/* A stream is {"name": ..., "hash": ...}, a pair of those two, or a name. */
static bool open_stream(fl_tracks *tracks, const fl_archive *archive, const char *collection, const json_t *stream,
                        fl_error *error) {
    const bool is_pair = json_is_array(stream);
    const char *name = json_string_value(json_is_string(stream) ? stream
                                         : is_pair              ? json_array_get(stream, 0)
                                                                : json_object_get(stream, "name"));
    const char *hash = json_string_value(is_pair ? json_array_get(stream, 1) : json_object_get(stream, "hash"));
    char path[PATH_MAX];
    if (!name || !*name)
        return fl_reject(error, "%s: an entry of core:streams has no name", collection);
    if (!path_beside(collection, name, path, error))
        return false;
    if (archive && !strchr(name, '/')) { /* there each recording usually has a folder of its own */
        char nested[PATH_MAX] = "";
        fl_arena trial = {0};
        fl_error absent;
        fl_append(nested, sizeof nested, "%s/%s" FL_META_ENDING, path, name);
        if (fl_input_open(&trial, archive, nested, NULL, &absent))
            memcpy(path, nested, sizeof path);
        fl_arena_release(&trial);
    }
    if (!open_recording(tracks, archive, path, error))
        return false;
    if (!archive)
        check_hash(collection, path, hash);
    return true;
}

static json_t *read_collection(const fl_archive *archive, const char *path, fl_error *error) {
    fl_arena scratch = {0};
    fl_input *input = fl_input_open(&scratch, archive, path, NULL, error);
    fl_json_pieces *json = input ? fl_json_pieces_create(&scratch, input, FL_LARGEST_PIECE, NULL, error) : NULL;
    json_t *root = NULL;
    const bool ok = json && fl_json_take(json, &root, error) && fl_json_end(json, error) &&
                    (json_array_size(json_object_get(json_object_get(root, "collection"), "core:streams")) > 0 ||
                     fl_reject(error, "collection has no core:streams, which names one recording for each antenna"));
    if (json && !ok)
        fl_error_prefix(error, "%s", input->name);
    fl_arena_release(&scratch);
    if (ok)
        return root;
    json_decref(root);
    return NULL;
}

static bool open_collection(fl_tracks *tracks, const fl_archive *archive, const char *path, fl_error *error) {
    json_t *root = read_collection(archive, path, error);
    const json_t *streams = json_object_get(json_object_get(root, "collection"), "core:streams");
    const size_t count = json_array_size(streams);
    bool ok =
        root &&
        (count <= (size_t)tracks->antennas ||
         fl_reject(error, "%s: it names %zu recordings, but link.tx_antennas = %d; add --set link.tx_antennas=%zu",
                   path, count, tracks->antennas, count));
    tracks->alone &= count == 1;
    for (size_t i = 0; ok && i < count; i++)
        ok = open_stream(tracks, archive, path, json_array_get(streams, i), error);
    json_decref(root);
    return ok;
}

bool fl_open_sigmf_collection(fl_tracks *tracks, const char *path, fl_error *error) {
    return open_collection(tracks, NULL, path, error);
}

bool fl_open_sigmf_archive(fl_tracks *tracks, const char *path, fl_error *error) {
    const fl_archive *archive = fl_archive_list(tracks->arena, path, error);
    if (!archive)
        return false;
    if (archive->collections.count == 1)
        return open_collection(tracks, archive, archive->collections.first, error);
    if (archive->metas.count == 0)
        return fl_reject(error, "%s: holds no " FL_META_ENDING " file", path);
    if (archive->metas.count > 1)
        return fl_reject(error,
                         "%s: holds more than one " FL_META_ENDING
                         " file, and no single collection of them; unpack it and name one",
                         path);
    return open_recording(tracks, archive, archive->metas.first, error);
}
