#include "common/samples/track.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "common/base/interrupt.h"
#include "common/base/log.h"

static const char *plural(int count) {
    return count == 1 ? "" : "s";
}

/* Holds the bytes of samples against the type and the metadata, at the start if they are known and else at the end. */
static bool check_size(const fl_track *t, uint64_t bytes, fl_error *error) {
    const fl_metadata *meta = t->meta;
    const char *name = t->input->name;
    const uint64_t samples = bytes / t->instant;
    if (meta && meta->unfinished) {
        fl_log_warning("%s: its writer did not finish it; reading the %" PRIu64 " samples that it has", name, samples);
        return true;
    }
    if (bytes % t->instant)
        return fl_reject(error,
                         "%s: cut short, or not for %d antenna%s: its %" PRIu64
                         " bytes are no whole number of %zu-byte samples",
                         name, t->channels, plural(t->channels), bytes, t->instant);
    if (meta && samples < meta->recorded)
        return fl_reject(error, "%s: cut short: it has %" PRIu64 " samples, but its metadata speaks of %" PRIu64, name,
                         samples, meta->recorded);
    if (meta && samples < meta->annotated)
        fl_log_warning("%s: it has %" PRIu64 " samples, but its metadata speaks of %" PRIu64 "; it may be cut short",
                       name, samples, meta->annotated);
    return true;
}

bool fl_tracks_add(fl_tracks *tracks, const fl_track *track, fl_error *error) {
    const int channels = tracks->channels + track->channels;
    if (tracks->alone && channels != tracks->antennas)
        return fl_reject(
            error, "%s: the recording has %d channel%s%s, but link.tx_antennas = %d; add --set link.tx_antennas=%d",
            track->input->name, channels, plural(channels), track->meta ? " (core:num_channels)" : "", tracks->antennas,
            channels);
    if (channels > tracks->antennas)
        return fl_reject(error, "%s: with this the input has %d channels or more, but link.tx_antennas = %d",
                         track->input->name, channels, tracks->antennas);
    fl_track *t = fl_arena_object(tracks->arena, sizeof *t, error);
    if (!t)
        return false;
    *t = *track;
    t->instant = fl_sample_bytes(t->type) * (size_t)t->channels;
    t->bytes = fl_arena_take(tracks->arena, FL_SAMPLE_BLOCK, t->instant);
    SHA512Init(&t->hash);
    tracks->items[tracks->count++] = t;
    tracks->channels = channels;
    return fl_arena_ok(tracks->arena, error) && (t->size == FL_UNKNOWN_SIZE || check_size(t, t->size, error));
}

static bool is_hashed(const fl_track *t) {
    return t->meta && *t->meta->sha512;
}

static ssize_t read_hashed(fl_track *t, uint8_t *bytes, size_t size, fl_error *error) {
    const ssize_t count = fl_input_read(t->input, bytes, size, error);
    if (count > 0 && is_hashed(t))
        SHA512Update(&t->hash, bytes, (size_t)count);
    return count;
}

/* Passes over this many bytes that are no samples, or as many as are left. */
static bool skip(fl_track *t, uint64_t size, fl_error *error) {
    uint8_t block[1 << 14];
    while (size > 0 && !fl_interrupted()) {
        const ssize_t count = read_hashed(t, block, FL_MIN(size, sizeof block), error);
        if (count <= 0)
            return count == 0;
        size -= (size_t)count;
    }
    return true;
}

static ssize_t pull_from_input(fl_track *t, void *bytes, size_t size, fl_error *error) {
    const size_t gaps = t->meta ? t->meta->gap_count : 0;
    uint64_t most = FL_MIN(size, t->size - t->pulled);
    for (; t->next_gap < gaps; t->next_gap++) {
        const fl_gap *gap = &t->meta->gaps[t->next_gap];
        const uint64_t at = gap->sample * t->instant;
        if (at > t->pulled) {
            most = FL_MIN(most, at - t->pulled);
            break;
        }
        if (!skip(t, gap->bytes, error))
            return -1;
    }
    return most && !fl_interrupted() ? read_hashed(t, bytes, most, error) : 0;
}

/* The hash is of the whole file, and an archive checks a member at its end. Messages do not name the file. */
static bool check_rest(fl_track *t, fl_error *error) {
    char digest[SHA512_DIGEST_STRING_LENGTH];
    if (t->size != FL_UNKNOWN_SIZE && t->pulled < t->size)
        return fl_reject(error, "cut short: it ends after %" PRIu64 " of its %" PRIu64 " bytes", t->pulled, t->size);
    if (t->meta && !skip(t, UINT64_MAX, error))
        return false;
    return !is_hashed(t) || fl_interrupted() || strcasecmp(SHA512End(&t->hash, digest), t->meta->sha512) == 0 ||
           fl_reject(error, "cut short or changed: it does not match core:sha512 in its metadata");
}

bool fl_track_fill(fl_track *track, fl_error *error) {
    fl_track *t = track;
    while (t->held < t->instant && !t->ended && !fl_interrupted()) {
        const size_t room = FL_SAMPLE_BLOCK * t->instant - t->held;
        const ssize_t count = (t->pull ? t->pull : pull_from_input)(t, t->bytes + t->held, room, error);
        t->ended = count == 0 && !fl_interrupted();
        if (count < 0 || (t->ended && !check_rest(t, error))) {
            fl_error_prefix(error, "%s", t->input->name);
            return false;
        }
        t->held += (size_t)count;
        t->pulled += (size_t)count;
        if (t->ended && t->size == FL_UNKNOWN_SIZE)
            return check_size(t, t->pulled, error);
    }
    return true;
}

void fl_track_take(fl_track *track, int count, fl_cf *samples, int stride) {
    const size_t size = (size_t)count * track->instant;
    fl_decode(track->type, track->bytes, track->channels, count, samples, stride);
    track->held -= size;
    memmove(track->bytes, track->bytes + size, track->held);
}
