/* One run of interleaved samples that is being read. An input is one track, or several side by side. Each kind of file
 * has a function that opens it as tracks. */
#pragma once

#include <sha2.h>

#include "common/samples/metadata.h"

enum { FL_SAMPLE_BLOCK = 4096 };

typedef struct fl_track fl_track;
struct fl_track {
    /* Set by whoever opens it. */
    fl_input *input;
    fl_datatype type;
    int channels;
    double sample_rate;      /* 0 if the file does not say */
    uint64_t size;           /* the bytes of samples, or FL_UNKNOWN_SIZE */
    const fl_metadata *meta; /* or NULL */
    /* As fl_input_read, in place of reading `input`; or NULL. */
    ssize_t (*pull)(fl_track *track, void *bytes, size_t size, fl_error *error);
    void *state; /* for `pull` */

    uint8_t *bytes;
    size_t instant, held; /* the bytes in one sample of every channel; and those read but not yet decoded */
    uint64_t pulled;      /* bytes of samples so far */
    size_t next_gap;
    bool ended;
    SHA2_CTX hash;
};

typedef struct {
    fl_arena *arena;
    int antennas; /* that all tracks together must have */
    bool alone;   /* the file that is being opened is the whole input */
    int count, channels;
    fl_track *items[FL_MAX_TX_ANTENNAS];
    fl_notes *notes;    /* NULL until there is a SigMF recording */
    bool samples_first; /* the input is an array indexed [sample, antenna] */
} fl_tracks;

/* Adds a copy of `track`. Fails if its size does not suit its type, or if there are then too many channels. */
bool fl_tracks_add(fl_tracks *tracks, const fl_track *track, fl_error *error);

/* Waits until it holds a sample, or has ended, or a signal has come. Fails for one that is cut short or damaged. */
bool fl_track_fill(fl_track *track, fl_error *error);

/* Decodes this many of the samples that it holds, with channels `stride` apart. */
void fl_track_take(fl_track *track, int count, fl_cf *samples, int stride);

/* The kinds of file that say what they hold. */
bool fl_open_wav(fl_tracks *tracks, const char *path, fl_error *error);
bool fl_open_npy(fl_tracks *tracks, const char *path, fl_error *error);
bool fl_open_sigmf_pair(fl_tracks *tracks, const char *path, fl_error *error);
bool fl_open_sigmf_archive(fl_tracks *tracks, const char *path, fl_error *error);
bool fl_open_sigmf_collection(fl_tracks *tracks, const char *path, fl_error *error);
