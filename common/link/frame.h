/* What the cores hand to each other. Pointers are borrowed, and last until their owner's next call. */
#pragma once

#include "common/ofdm/mcs.h"
#include "common/scenario/changes.h"

enum { FL_MAX_FRAME_BYTES = 60 << 20 };

#define FL_LATEST_TIME (UINT64_C(1) << 62)

/* What became of the reports that were due at the transmitter. */
typedef struct {
    uint64_t delivered, lost, damaged, stale;
} fl_report_fates;

/* Of a transfer. A packet gets a new number each time that it is sent. */
typedef struct {
    uint64_t first;   /* the number of this frame's first packet */
    uint64_t count;   /* the packets of this frame that have numbers; the rest are padding */
    uint64_t settled; /* the transmitter knows the fate of every packet before this one */
} fl_numbering;

enum { FL_MOST_ACCEPTED = 16 };

/* All that the header says of the precoders under a scheme with state (common/reports/scheme.h). */
typedef struct {
    bool given;  /* the transmitter runs such a scheme */
    bool in_use; /* the precoders come from it, and not from the open loop; for the result only */
    int count;
    uint16_t sequences[FL_MOST_ACCEPTED]; /* of the reports accepted since the frame before, in order */
} fl_accepted;

/* The ideal downlink control channel, for one user. */
typedef struct {
    const uint8_t *precoders; /* the payload of the report in use; NULL in open loop */
    size_t precoder_bytes;
    uint64_t age; /* samples since that report's sounding, or since the start */
    fl_report_fates fates;
    fl_mode mode;
    fl_numbering packets;
    fl_accepted accepted;
} fl_control;

typedef struct {
    uint64_t number; /* frame 0 leads in with training and no data */
    bool last;
    int users;
    fl_control control[FL_MAX_USERS];
    fl_changes changes;   /* all that are in force */
    bool resumed;         /* the first frame after an interruption, which may start at any frame's time */
    bool disturbed;       /* the run can no longer be reproduced */
    uint64_t late_frames; /* so far, under the wall clock */
} fl_header;

/* What `receiver.csi = perfect` is told. */
typedef struct {
    int window;                 /* samples by which the transform's window should be late */
    double phase;               /* the carrier's, in cycles, at the frame's first sample */
    double offset;              /* in cycles a sample */
    double noise;               /* variance */
    const double *pair_offsets; /* [rx][tx], in cycles a sample on top of `offset`; or NULL */
    /* The data's response (one, or one for each symbol) and then the sounding's, each laid out [tx][rx][used], as
     * seen through that window once the carrier is removed. */
    int responses;
    const fl_cf *response;
    /* Those that the pilots were sent with, laid out [stream][tx][used]. NULL where the header gives them. */
    const fl_cf *precoders;
} fl_channel_state;

typedef struct {
    fl_header header;
    uint64_t start;                /* link time: the transmitter's count of samples before this frame */
    int count;                     /* samples an antenna */
    const fl_cf *samples;          /* one antenna after another */
    const fl_channel_state *state; /* or NULL */
    bool has_sgcs;
    double sgcs; /* as the channel measured it, for the result only */
} fl_frame;

/* A report on its way. Only `bits` counts as feedback; the times let the emulation place it. */
typedef struct {
    const uint8_t *bits;
    size_t bytes;
    uint64_t measured_at; /* the end of the frame that held the sounding */
    uint64_t sent_at;     /* when its last bit left */
    size_t length;        /* in bits; may be 0 where the kind of report tells its length */
} fl_report;
