/* Samples as a complex NumPy array: [sample] for one antenna, and [antenna, sample] or [sample, antenna] for any
 * number. */
#include <inttypes.h>

#include "common/base/log.h"
#include "common/npy/npy.h"
#include "common/samples/headers.h"
#include "common/samples/track.h"

static bool read_exactly(void *input, void *bytes, size_t size) {
    fl_error unused;
    for (uint8_t *at = bytes; size > 0;) {
        const ssize_t count = fl_input_read(input, at, size, &unused);
        if (count <= 0)
            return false;
        at += count;
        size -= (size_t)count;
    }
    return true;
}

/* The antennas' axis is the one of that length; failing that, the shorter. Of two alike it is the first. */
static int antenna_axis(const fl_npy_header *header, const fl_tracks *tracks) {
    const uint64_t *shape = header->shape, antennas = (uint64_t)tracks->antennas;
    if (tracks->alone && (shape[0] == antennas || shape[1] == antennas))
        return shape[0] != antennas;
    return shape[1] < shape[0];
}

/* Messages go on from "the array". */
static bool check_array(const fl_npy_header *header, const fl_input *input, fl_error *error) {
    const uint64_t size = fl_npy_count(header) * (uint64_t)header->item_bytes;
    char shape[256] = "";
    fl_npy_append_shape(header, shape, sizeof shape);
    if (header->kind != 'c')
        return fl_reject(error, "is not complex; save I + 1j * Q as numpy.complex64");
    if (header->axes < 1 || header->axes > 2)
        return fl_reject(error, "has the shape %s; it must be [sample], [antenna, sample] or [sample, antenna]", shape);
    const uint64_t left = input->regular ? input->size - (uint64_t)input->position : size;
    if (left < size)
        return fl_reject(error, "is cut short: the shape %s needs %" PRIu64 " bytes, and %" PRIu64 " are there", shape,
                         size, left);
    if (left > size)
        fl_log_warning("%s: %" PRIu64 " bytes follow its array, and are not read", input->name, left - size);
    return true;
}

/* Each antenna's samples lie together, so each is a track that reads its own part of the file. */
static bool add_planes(fl_tracks *tracks, const char *path, fl_track track, fl_error *error) {
    const int planes = track.channels;
    const off_t start = track.input->position;
    if (!track.input->regular)
        return fl_reject(error, "%s: one antenna follows another in this array, so it cannot come through a pipe",
                         path);
    tracks->alone = false;
    track.channels = 1;
    track.size /= (uint64_t)planes;
    for (int plane = 0; plane < planes; plane++) {
        track.input = fl_input_open(tracks->arena, NULL, path, NULL, error);
        if (!track.input)
            return false;
        track.input->position = start + plane * (off_t)track.size;
        if (!fl_tracks_add(tracks, &track, error))
            return false;
    }
    return true;
}

bool fl_open_npy(fl_tracks *tracks, const char *path, fl_error *error) {
    fl_input *input = fl_input_open(tracks->arena, NULL, path, NULL, error);
    fl_npy_header header;
    fl_error cause;
    if (!input)
        return false;
    if (!fl_npy_read_header(read_exactly, input, &header, &cause) || !check_array(&header, input, &cause))
        return fl_reject(error, "%s: the array %s", path, cause.message);
    const int axis = header.axes == 2 ? antenna_axis(&header, tracks) : -1;
    const uint64_t channels = axis < 0 ? 1 : header.shape[axis];
    if (channels < 1 || channels > FL_MAX_TX_ANTENNAS)
        return fl_reject(error, "%s: the array has %" PRIu64 " antennas, and only 1 to %d are possible", path, channels,
                         FL_MAX_TX_ANTENNAS);
    const fl_track track = {.input = input,
                            .type = {true, header.big_endian, 'f', header.item_bytes / 2},
                            .channels = (int)channels,
                            .size = fl_npy_count(&header) * (uint64_t)header.item_bytes};
    tracks->samples_first = axis == 1;
    const bool interleaved = channels == 1 || (axis == 0) == header.fortran_order;
    const bool refused = tracks->alone && track.channels != tracks->antennas; /* with the usual message */
    return interleaved || refused ? fl_tracks_add(tracks, &track, error) : add_planes(tracks, path, track, error);
}

/* The antennas are interleaved either way: [antenna, sample] is stored in Fortran's order. */
size_t fl_npy_samples_header(const fl_sample_shape *shape, uint64_t count, uint8_t bytes[FL_LONGEST_HEADER],
                             fl_error *error) {
    if (shape->type.kind != 'f') {
        fl_error_set(error, FL_BAD_INPUT, "NumPy has no complex integers; choose cf32 or cf64 with --out-format");
        return 0;
    }
    const bool antennas_first = shape->channels > 1 && !shape->samples_first;
    const uint64_t channels = (uint64_t)shape->channels;
    const fl_npy_header header = {.kind = 'c',
                                  .item_bytes = 2 * shape->type.bytes,
                                  .big_endian = shape->type.big_endian,
                                  .fortran_order = antennas_first,
                                  .axes = channels > 1 ? 2 : 1,
                                  .shape = {antennas_first ? channels : count, antennas_first ? count : channels}};
    fl_npy_write_header(&header, (char *)bytes);
    return FL_NPY_WRITTEN_HEADER;
}
