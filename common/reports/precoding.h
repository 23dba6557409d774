/* What one user's precoding matrix indicator (PMI) means. A report leads to a payload, the state that a frame's header
 * carries, and both ends rebuild precoders from that with the same code. A payload is a few parts, each of which adds
 * its bits and takes the precoders a step further. The first gives the anchors: the precoders that are reported, one
 * for each group of subcarriers. Report and payload are the same bits, except for differential reports and plans. */
#pragma once

#include "common/codebook/codebook.h"
#include "common/coding/bit_fields.h"
#include "common/ofdm/layout.h"
#include "common/precoding/lanes.h"
#include "common/reports/kind.h"
#include "common/reports/plans.h"

typedef struct fl_precoding fl_precoding;
typedef struct fl_part fl_part;

typedef enum { FL_ACCEPTED, FL_INVALID, FL_OUTDATED } fl_acceptance;

struct fl_part_kind {
    /* Sets the part's bits and state, and may set the precoding's report_bits. */
    bool (*prepare)(fl_part *part, fl_arena *arena, const fl_scenario *scenario, fl_error *error);
    /* Writes its bits into the zeroed payload. The parts before it have been applied. May be NULL if it has no bits. */
    void (*choose)(const fl_part *part, fl_matrices channel, float noise, uint8_t *payload);
    /* NULL if any bits will do. */
    bool (*valid)(const fl_part *part, const uint8_t *payload);
    /* What `valid` objects to, for the log. NULL if it is only a field beyond its range. */
    const char *objection;
    /* `payload` is valid, or NULL before the first report. */
    void (*apply)(const fl_part *part, const uint8_t *payload);
    /* NULL if its report is its payload. Otherwise it is the only part with bits, `choose` writes a report in the
     * precoding's plan, and this makes the zeroed payload `after` from an untrusted report and the payload `before`,
     * which may be NULL. */
    fl_acceptance (*advance)(const fl_part *part, const uint8_t *report, const uint8_t *before, uint8_t *after);
    /* NULL if its bits are as many as `prepare` said. Otherwise it is the only part with bits, those are the most, and
     * this reads their number from the start of an untrusted report. */
    size_t (*length)(const fl_part *part, const uint8_t *report);
};

struct fl_part {
    const fl_part_kind *kind;
    fl_precoding *precoding;
    size_t position, bits;
    void *state;
};

/* These set the anchors from a codebook: one index a group, one a column, or as many as a plan says. */
extern const fl_part_kind fl_part_indices, fl_part_columns, fl_part_planned;
/* An interpolator makes the precoders from the anchors, and these then adjust the precoders. */
extern const fl_part_kind fl_part_thp, fl_part_multimode;
/* These stand alone. */
extern const fl_part_kind fl_part_block, fl_part_ramp, fl_part_scheme;

enum { FL_MAX_PARTS = 3 };

struct fl_precoding {
    const fl_report_kind *kind;
    const struct fl_scheme *scheme; /* NULL unless the reports are those of a scheme with state */
    fl_layout layout;
    int tx, streams;
    int first;         /* the used subcarrier at which this user's band starts; lanes count from there */
    int first_antenna; /* that of stream 0 in an open loop */
    bool chooses;      /* it is this user's receiver */
    fl_groups groups;  /* of the payload in use */
    fl_plans plans;
    fl_report_plan plan; /* of the next report; the receiver may set this before it chooses */
    int part_count;      /* 0 for an open loop */
    fl_part parts[FL_MAX_PARTS];
    size_t payload_bits; /* in the state that a frame's header carries */
    size_t report_bits;  /* the most in a report */
    uint64_t digest;     /* of the codebooks */

    fl_matrices anchors;   /* tx by streams for each group, with columns of length 1 */
    fl_matrices precoders; /* for each subcarrier, such that data leaves with an energy of 1 */
    fl_matrices feedback;  /* the B of Tomlinson-Harashima precoding; has no data under other schemes */
    uint8_t *bits;         /* as in fl_labels */

    int size, block_index; /* of a codebook with one index for the whole symbol */
    double ramp;           /* cycles a sample that the transmitter takes off its data */
    double carrier_offset; /* in the same unit; the receiver sets this before it chooses */

    uint8_t *in_use; /* the payload that they came from */
    bool has_report, current;
    const uint8_t *expected;  /* the payload that the next report will meet at the transmitter, or NULL */
    uint8_t *foreseen, *next; /* room for that, and for a report's outcome */
};

/* Starts with the precoders that are used before any report. Returns NULL and fills `error` on failure. */
fl_precoding *fl_precoding_create(fl_arena *arena, const fl_scenario *scenario, int user, bool chooses,
                                  fl_error *error);

/* Writes a report and returns its bits. `channel` is rx by tx over this user's band, and `report` is zeroed. Call
 * fl_precoding_use before the precoders are read again. */
size_t fl_precoding_choose(fl_precoding *precoding, fl_matrices channel, float noise, uint8_t *report);

/* Sets the precoders to what the report just chosen would give, until the next fl_precoding_use. */
void fl_precoding_preview(fl_precoding *precoding, const uint8_t *report);

/* A report's bits, from its first ones. `report` is untrusted, and has room for report_bits. */
size_t fl_precoding_length(const fl_precoding *precoding, const uint8_t *report);

/* At the transmitter: puts a report to use. Changes nothing unless it is accepted. */
fl_acceptance fl_precoding_accept(fl_precoding *precoding, const uint8_t *report);

/* At the receiver, for differential reports: the next is chosen to follow the payload in use and then each report that
 * has been expected since the rewind. A NULL report sends the transmitter back to open loop. */
void fl_precoding_rewind(fl_precoding *precoding);
void fl_precoding_expect(fl_precoding *precoding, const uint8_t *report);

bool fl_precoding_valid(const fl_precoding *precoding, const uint8_t *payload);

/* Why fl_precoding_accept found this report invalid, as a clause for the log. */
const char *fl_precoding_objection(const fl_precoding *precoding, const uint8_t *report);

/* Rebuilds the precoders, unless they already come from these bytes. Returns whether it did. */
bool fl_precoding_use(fl_precoding *precoding, const uint8_t *payload);

/* Sets the precoders to the first columns of `given`, scaled to an energy of 1 on each subcarrier, until the next
 * fl_precoding_use. Fails if a subcarrier has no energy, or an entry that is not finite. */
bool fl_precoding_give(fl_precoding *precoding, fl_matrices given, fl_error *error);

/* For parts: gives each stream an antenna of its own. */
void fl_precoding_open_loop(const fl_precoding *precoding);

/* For parts: `count` indices of fl_index_width(size) bits, from `position` on. A NULL payload reads as zeros. */
int fl_index_at(const uint8_t *payload, size_t position, int width, int number);
void fl_index_put(uint8_t *payload, size_t position, int width, int number, int index);
bool fl_indices_below(const uint8_t *payload, size_t position, int count, int size);
