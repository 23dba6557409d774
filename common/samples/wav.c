/* IQ WAV files, through libsndfile: each antenna is two channels, I and then Q. */
#include <fcntl.h>
#include <inttypes.h>
#include <sndfile.h>
#include <string.h>

#include "common/base/log.h"
#include "common/samples/headers.h"
#include "common/samples/track.h"

/* That the header and tags of a finished file are taken to have. */
enum { MOST_OTHER_BYTES = 4096 };

static void close_sound(void *sound) {
    sf_close(sound);
}

static ssize_t pull_floats(fl_track *track, void *bytes, size_t size, fl_error *error) {
    const sf_count_t count = sf_readf_float(track->state, bytes, (sf_count_t)(size / track->instant));
    if (sf_error(track->state) == SF_ERR_NO_ERROR)
        return count * (ssize_t)track->instant;
    fl_error_set(error, FL_BAD_INPUT, "cannot read: %s", sf_strerror(track->state));
    return -1;
}

/* Of one value. 0 unless it is a plain integer or float. */
static int bytes_of(int coding) {
    static const int sizes[] = {[SF_FORMAT_PCM_U8] = 1, [SF_FORMAT_PCM_16] = 2, [SF_FORMAT_PCM_24] = 3,
                                [SF_FORMAT_PCM_32] = 4, [SF_FORMAT_FLOAT] = 4,  [SF_FORMAT_DOUBLE] = 8};
    return coding < FL_COUNT(sizes) ? sizes[coding] : 0;
}

static bool check_format(const SF_INFO *info, const char *name, fl_error *error) {
    const int container = info->format & SF_FORMAT_TYPEMASK, coding = info->format & SF_FORMAT_SUBMASK;
    if (container != SF_FORMAT_WAV && container != SF_FORMAT_WAVEX && container != SF_FORMAT_RF64 &&
        container != SF_FORMAT_W64)
        return fl_reject(error, "%s: a sound file, but not a WAV file", name);
    if (!bytes_of(coding))
        return fl_reject(error, "%s: its samples are compressed; only integers and floats are read", name);
    return info->channels % 2 == 0 ||
           fl_reject(error, "%s: it has %d channel%s, but IQ samples need two for each antenna, I and then Q", name,
                     info->channels, info->channels > 1 ? "s" : "");
}

/* libsndfile reads as much as both the header and the file allow. It notes a shorter file only in its log, as
 * "data : 800 (should be 400)". A much longer one is from a recorder that was killed, or that went beyond 4 GiB. */
static void compare_with_header(SNDFILE *sound, const SF_INFO *info, const fl_input *input) {
    char log[1 << 14] = "";
    sf_command(sound, SFC_GET_LOG_INFO, log, sizeof log);
    const char *line = strstr(log, "\ndata : "), *remark = line ? strstr(line, "(should be") : NULL;
    if (remark && remark < strchrnul(line + 1, '\n'))
        fl_log_warning("%s: it has fewer samples than its header says; it may be cut short", input->name);
    const double size = (double)info->frames * info->channels * bytes_of(info->format & SF_FORMAT_SUBMASK);
    if (input->regular && (double)input->size > size + MOST_OTHER_BYTES)
        fl_log_warning("%s: its header gives %" PRId64
                       " samples, and only those are read, but the file has %.0f bytes more; "
                       "was its writer stopped before it finished the header?",
                       input->name, info->frames, (double)input->size - size);
}

bool fl_open_wav(fl_tracks *tracks, const char *path, fl_error *error) {
    fl_input *input = fl_input_open(tracks->arena, NULL, path, NULL, error);
    if (!input)
        return false;
    SF_INFO info = {0};
    SNDFILE *sound = sf_open_fd(fcntl(input->fd, F_DUPFD_CLOEXEC, 0), SFM_READ, &info, SF_TRUE);
    if (!sound)
        return fl_reject(error, "%s: cut short, damaged, or not a WAV file: %s", path, sf_strerror(NULL));
    fl_arena_defer(tracks->arena, close_sound, sound);
    if (!fl_arena_ok(tracks->arena, error) || !check_format(&info, path, error))
        return false;
    compare_with_header(sound, &info, input);
    const fl_track track = {.input = input,
                            .type = {.is_complex = true, .kind = 'f', .bytes = sizeof(float)},
                            .channels = info.channels / 2,
                            .sample_rate = info.samplerate,
                            .size = FL_UNKNOWN_SIZE,
                            .pull = pull_floats,
                            .state = sound};
    return fl_tracks_add(tracks, &track, error);
}

/* A file of which only the header exists. Writing just the last sample makes libsndfile count all before it. */
typedef struct {
    uint8_t *bytes;
    sf_count_t position, length;
} phantom;

static sf_count_t phantom_length(void *file) {
    return ((phantom *)file)->length;
}

static sf_count_t phantom_tell(void *file) {
    return ((phantom *)file)->position;
}

static sf_count_t phantom_seek(sf_count_t offset, int whence, void *file) {
    phantom *p = file;
    p->position = offset + (whence == SEEK_CUR ? p->position : whence == SEEK_END ? p->length : 0);
    return p->position;
}

static sf_count_t phantom_write(const void *bytes, sf_count_t count, void *file) {
    phantom *p = file;
    if (p->position + count <= FL_LONGEST_HEADER)
        memcpy(p->bytes + p->position, bytes, (size_t)count);
    p->position += count;
    p->length = FL_MAX(p->length, p->position);
    return count;
}

/* 0 if WAV has no such samples. */
static int coding_of(fl_datatype type) {
    if (type.big_endian)
        return 0;
    if (type.kind == 'f')
        return type.bytes == 4 ? SF_FORMAT_FLOAT : SF_FORMAT_DOUBLE;
    if (type.kind == 'u')
        return type.bytes == 1 ? SF_FORMAT_PCM_U8 : 0;
    return type.bytes == 2 ? SF_FORMAT_PCM_16 : type.bytes == 4 ? SF_FORMAT_PCM_32 : 0;
}

static bool check_fits(const fl_sample_shape *shape, uint64_t size, fl_error *error) {
    if (!coding_of(shape->type))
        return fl_reject(error, "a WAV file holds cf32, cf64, ci32, ci16 or cu8; choose one with --out-format");
    if (shape->sample_rate < 1 || shape->sample_rate > INT_MAX)
        return fl_reject(error, "a WAV file cannot hold a rate of %g Hz; write SigMF", shape->sample_rate);
    return size <= UINT32_MAX - FL_LONGEST_HEADER ||
           fl_fail(error, "a WAV file holds only 4 GiB; write SigMF for more");
}

size_t fl_wav_header(const fl_sample_shape *shape, uint64_t count, uint8_t bytes[FL_LONGEST_HEADER], fl_error *error) {
    const uint64_t size = count * fl_sample_bytes(shape->type) * (uint64_t)shape->channels;
    if (!check_fits(shape, size, error))
        return 0;
    SF_VIRTUAL_IO calls = {
        .get_filelen = phantom_length, .seek = phantom_seek, .write = phantom_write, .tell = phantom_tell};
    SF_INFO info = {.samplerate = (int)rint(shape->sample_rate),
                    .channels = 2 * shape->channels,
                    .format = SF_FORMAT_WAV | coding_of(shape->type)};
    phantom file = {.bytes = bytes};
    SNDFILE *sound = sf_open_virtual(&calls, SFM_WRITE, &info, &file);
    if (!sound) {
        fl_error_set(error, FL_FAILED, "cannot make its header: %s", sf_strerror(NULL));
        return 0;
    }
    sf_command(sound, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE);
    const sf_count_t header = file.length;
    static const float silence[2 * FL_MAX_TX_ANTENNAS];
    if (count > 0) {
        sf_seek(sound, (sf_count_t)count - 1, SEEK_SET);
        sf_writef_float(sound, silence, 1);
    }
    sf_close(sound);
    return (size_t)header;
}
