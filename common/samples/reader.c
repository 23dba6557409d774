#include "common/samples/reader.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "common/base/interrupt.h"
#include "common/base/log.h"
#include "common/dsp/kernels.h"
#include "common/scenario/settings.h"
#include "common/scenario/shorthands.h"

struct fl_reader {
    fl_strings paths;
    const char *format;
    fl_arena files; /* holds the tracks, and is released to rewind */
    fl_tracks tracks;
    double sample_rate;
    uint64_t position;
    bool padded[FL_MAX_TX_ANTENNAS]; /* that track has been warned of for ending early */
};

static bool open_raw(fl_reader *r, const char *path, fl_error *error) {
    fl_track track = {.input = fl_input_open(&r->files, NULL, path, NULL, error),
                      .channels = r->tracks.alone ? r->tracks.antennas : 1};
    if (!track.input)
        return false;
    track.size = track.input->size;
    return fl_raw_file_datatype(path, r->format, "--in-format", &track.type, error) &&
           fl_tracks_add(&r->tracks, &track, error);
}

/* A SigMF pair may be named by its stem. */
static fl_file_kind kind_of_input(const char *path) {
    char meta[PATH_MAX];
    fl_error unused;
    const bool is_stem = strcmp(path, "-") != 0 && access(path, F_OK) != 0 &&
                         fl_sigmf_name(path, FL_META_ENDING, meta, &unused) && access(meta, F_OK) == 0;
    return is_stem ? FL_SIGMF_PAIR : fl_file_kind_of(path);
}

static bool open_file(fl_reader *r, const char *path, fl_error *error) {
    static bool (*const openers[])(fl_tracks *, const char *,
                                   fl_error *) = {[FL_WAV_FILE] = fl_open_wav,
                                                  [FL_NPY_FILE] = fl_open_npy,
                                                  [FL_SIGMF_PAIR] = fl_open_sigmf_pair,
                                                  [FL_SIGMF_ARCHIVE] = fl_open_sigmf_archive,
                                                  [FL_SIGMF_COLLECTION] = fl_open_sigmf_collection};
    const fl_file_kind kind = kind_of_input(path);
    if (kind == FL_RAW_FILE)
        return open_raw(r, path, error);
    if (r->format)
        fl_log_warning("--in-format has no effect on %s, which states its own datatype", path);
    return openers[kind](&r->tracks, path, error);
}

static bool agree_on_rate(fl_reader *r, fl_error *error) {
    const fl_track *first = NULL;
    for (int i = 0; i < r->tracks.count; i++) {
        const fl_track *t = r->tracks.items[i];
        if (t->sample_rate == 0)
            continue;
        first = first ? first : t;
        if (t->sample_rate != first->sample_rate)
            return fl_reject(error, "%s was recorded at %.9g Hz, but %s at %.9g Hz; all antennas need one rate",
                             first->input->name, first->sample_rate, t->input->name, t->sample_rate);
    }
    r->sample_rate = first ? first->sample_rate : 0;
    return true;
}

static bool open_files(fl_reader *r, fl_error *error) {
    fl_tracks *tracks = &r->tracks;
    for (int i = 0; i < r->paths.count; i++)
        if (!open_file(r, r->paths.items[i], error))
            return false;
    if (tracks->channels != tracks->antennas)
        return fl_reject(error, "%s%s: %d channel%s in all, but link.tx_antennas = %d; add --set link.tx_antennas=%d",
                         r->paths.items[0], r->paths.count > 1 ? " and the other inputs" : "", tracks->channels,
                         tracks->channels == 1 ? "" : "s", tracks->antennas, tracks->channels);
    if (tracks->notes)
        fl_notes_sort(tracks->notes, tracks->count > 1);
    return agree_on_rate(r, error);
}

/* Looking through a large compressed archive takes a while. */
static bool start(fl_reader *r, int antennas, fl_error *error) {
    r->tracks = (fl_tracks){.arena = &r->files, .antennas = antennas, .alone = r->paths.count == 1};
    r->position = 0;
    fl_interrupt_guard(fl_give_up, "stopped before the first sample");
    const bool ok = open_files(r, error);
    fl_interrupt_unguard();
    return ok;
}

static void release_files(void *reader) {
    fl_arena_release(&((fl_reader *)reader)->files);
}

fl_reader *fl_reader_open_each(fl_arena *arena, const fl_strings *paths, const char *format, int antennas,
                               fl_error *error) {
    fl_reader *r = fl_arena_object(arena, sizeof *r, error);
    if (!r)
        return NULL;
    r->paths = *paths;
    r->format = format;
    fl_arena_defer(arena, release_files, r);
    return fl_arena_ok(arena, error) && start(r, antennas, error) ? r : NULL;
}

fl_reader *fl_reader_open(fl_arena *arena, const char *path, const char *format, int antennas, fl_error *error) {
    return fl_reader_open_each(arena, &(fl_strings){1, {path}}, format, antennas, error);
}

static bool can_wait(const fl_track *track) {
    return !track->input->regular && !track->input->member;
}

int fl_reader_descriptor(const fl_reader *reader) {
    for (int i = 0; i < reader->tracks.count; i++) {
        const fl_track *t = reader->tracks.items[i];
        if (can_wait(t) && t->held < t->instant && !t->ended)
            return t->input->fd;
    }
    return -1;
}

bool fl_reader_can_rewind(const fl_reader *reader) {
    for (int i = 0; i < reader->tracks.count; i++)
        if (can_wait(reader->tracks.items[i]))
            return false;
    return true;
}

static void drop_warning(const char *message, void *context) {
    (void)message, (void)context;
}

bool fl_reader_rewind(fl_reader *reader, fl_error *error) {
    if (!fl_reader_can_rewind(reader))
        return fl_reject(error, "%s: a pipe cannot be read twice", reader->paths.items[0]);
    fl_arena_release(&reader->files);
    const fl_log_diversion silence = {drop_warning, NULL}, *before = fl_log_divert(&silence);
    const bool ok = start(reader, reader->tracks.antennas, error);
    fl_log_divert(before);
    return ok;
}

const fl_tracks *fl_reader_tracks(const fl_reader *reader) {
    return &reader->tracks;
}

double fl_reader_sample_rate(const fl_reader *reader) {
    return reader->sample_rate;
}

bool fl_reader_settle_rate(const fl_reader *reader, fl_scenario *scenario, fl_error *error) {
    const fl_setting *setting = fl_setting_named("ofdm.sample_rate_hz");
    const char *path = reader->paths.items[0];
    const double rate = reader->sample_rate;
    fl_fill_numerology(scenario);
    const int origin = scenario->origin[setting - fl_settings];
    if (rate == 0 && origin == FL_FROM_DEFAULT)
        fl_log_guess(path,
                     "%s states no sample rate, so %.9g MHz is assumed; --set ofdm.sample_rate_hz gives the true one",
                     reader->tracks.items[0]->input->name, scenario->ofdm.sample_rate_hz / 1e6);
    if (rate == 0 || rate == scenario->ofdm.sample_rate_hz)
        return true;
    if (origin != FL_FROM_DEFAULT)
        fl_log_warning("%s was recorded at %.9g Hz, but ofdm.sample_rate_hz = %.9g; using the %s", path, rate,
                       scenario->ofdm.sample_rate_hz, origin == FL_FROM_COMMAND ? "latter" : "recording's");
    char text[32] = "";
    fl_append_number(text, sizeof text, rate);
    if (origin == FL_FROM_COMMAND || fl_setting_parse(setting, scenario, text, error))
        return true;
    fl_error_prefix(error, "%s: its sample rate", path);
    return false;
}

bool fl_check_samples(const fl_cf *samples, int count, uint64_t first, int antenna, fl_error *error) {
    const int wild = fl_dsp()->first_wild(samples, count);
    if (wild < 0)
        return true;
    const double re = crealf(samples[wild]), im = cimagf(samples[wild]);
    return fl_reject(error, "sample %" PRIu64 " of antenna %d is %s", first + (uint64_t)wild, antenna,
                     isnan(re) || isnan(im)   ? "NaN"
                     : isinf(re) || isinf(im) ? "infinite"
                                              : "beyond 1e12; is the datatype right?");
}

/* `antenna` is the track's first. */
static bool take_from(fl_reader *r, int index, int antenna, int count, fl_cf *samples, int stride, fl_error *error) {
    fl_track *t = r->tracks.items[index];
    if (t->ended) {
        if (!r->padded[index])
            fl_log_warning("%s: it ends after %" PRIu64 " samples, before the other inputs; zeros follow",
                           t->input->name, r->position);
        r->padded[index] = true;
        for (int c = 0; c < t->channels; c++)
            memset(&samples[c * stride], 0, (size_t)count * sizeof *samples);
        return true;
    }
    fl_track_take(t, count, samples, stride);
    for (int c = 0; c < t->channels; c++)
        if (!fl_check_samples(&samples[c * stride], count, r->position, antenna + c, error)) {
            fl_error_prefix(error, "%s", t->input->name);
            return false;
        }
    return true;
}

int fl_reader_read_into(fl_reader *reader, fl_cf *samples, int stride, fl_error *error) {
    const fl_tracks *tracks = &reader->tracks;
    int count = INT_MAX;
    for (int i = 0; i < tracks->count; i++) {
        fl_track *t = tracks->items[i];
        if (!fl_track_fill(t, error))
            return -1;
        if (!t->ended)
            count = FL_MIN(count, (int)(t->held / t->instant));
    }
    if (count == INT_MAX || count == 0)
        return 0;
    for (int i = 0, antenna = 0; i < tracks->count; antenna += tracks->items[i++]->channels)
        if (!take_from(reader, i, antenna, count, &samples[antenna * stride], stride, error))
            return -1;
    reader->position += (uint64_t)count;
    return count;
}
