/* What a report's payload means. The receiver writes payloads, and both ends rebuild precoders from them with the
 * same code. */
#pragma once

#include "common/codebook/codebook.h"
#include "common/precoding/groups.h"

typedef struct fl_precoding fl_precoding;

/* A kind of report. A new one is a file, and a line in precoding.c. */
typedef struct {
    /* Sets payload_bits, and digest and state if it needs them. */
    bool (*prepare)(fl_precoding *precoding, fl_arena *arena, const fl_scenario *scenario, fl_error *error);
    /* `payload` is zeroed. */
    void (*choose)(fl_precoding *precoding, fl_matrices channel, float noise, uint8_t *payload);
    bool (*valid)(const fl_precoding *precoding, const uint8_t *payload);
    /* `payload` is valid, or NULL before the first report. */
    void (*rebuild)(fl_precoding *precoding, const uint8_t *payload);
} fl_report_format;

extern const fl_report_format fl_format_indices, fl_format_ideal;

typedef enum { FL_AT_TRANSMITTER, FL_AT_RECEIVER } fl_end;

struct fl_precoding {
    const fl_report_format *format; /* NULL for an open loop */
    fl_end end;                     /* only the receiver chooses */
    fl_groups groups;
    size_t payload_bits;
    uint64_t digest;       /* of the codebook */
    fl_matrices precoders; /* tx by streams, with a total energy of 1 on each subcarrier */
    void *state;           /* the format's */
    uint8_t *in_use;       /* the payload that `precoders` came from */
    bool has_report;
};

/* Starts with the precoders that are used before any report. */
bool fl_precoding_init(fl_precoding *precoding, fl_arena *arena, const fl_scenario *scenario, fl_end end,
                       fl_error *error);

/* Rebuilds the precoders, unless they already come from these bytes. */
void fl_precoding_use(fl_precoding *precoding, const uint8_t *payload);

/* For formats: gives a whole group one matrix with orthonormal columns, stored row by row. */
void fl_precoding_set_group(fl_precoding *precoding, int group, const fl_cd *matrix);

/* For formats: stream n from antenna n. */
void fl_precoding_set_plain(fl_precoding *precoding);
