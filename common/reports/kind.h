/* The kinds of report that precoder.codebook names. A new one is a file in kinds/ that defines an fl_report_kind, and a
 * row in kind.c. Code outside this folder asks a kind for its properties, and never for its name. */
#pragma once

#include "common/scenario/choices.h"
#include "common/scenario/reads.h"

typedef struct fl_part_kind fl_part_kind;

typedef struct {
    const char *name;               /* NULL for a codebook file */
    const fl_part_kind *anchors;    /* the part of the payload that gives a precoder for each group */
    const struct fl_scheme *scheme; /* NULL, unless it keeps state (scheme.h); `anchors` is then fl_part_scheme */
    const fl_read *reads;
    /* Rejects what it cannot be combined with. The streams have been resolved. May be NULL. */
    bool (*check)(const fl_scenario *scenario, fl_error *error);

    /* What takes the place of `anchors` under link.streams = auto, which needs the strongest column first, and under
     * feedback.plan = auto. NULL if the kind does not go with that setting. */
    const fl_part_kind *ordered_anchors, *planned_anchors;

    bool subspaces;        /* a codeword stands for its column space, so its columns may be mixed */
    bool singular_vectors; /* it describes the channel's singular vectors, and applies no selection criterion */
    bool generated;        /* it searches a built-in codebook of precoder.codebook_size codewords */
    bool differential;     /* a report is a step from the precoder before it */
    bool large_arrays;     /* it takes more than FL_MAX_SMALL_ARRAY transmit antennas */
    bool one_rank;         /* it cannot give precoders of fewer streams, as rank adaptation needs */
} fl_report_kind;

/* By row of the table, which ends with the codebook file. NULL past the last. */
const fl_report_kind *fl_report_kind_at(int row);

/* The one that precoder.codebook names, or the one that stands for a user's own scheme. It is in use only if
 * fl_follows_fading. */
const fl_report_kind *fl_report_kind_of(const fl_scenario *scenario);

/* Rejects what the kind in use, or feedback.plan = auto, cannot be combined with. The streams have been resolved. */
bool fl_check_reports(const fl_scenario *scenario, fl_error *error);

/* For the checks of kinds whose codewords are fixed: they need two antennas, linear precoding and no adaptation. */
bool fl_check_fixed_codewords(const fl_scenario *scenario, fl_error *error);

/* For the lists of kinds that report a precoder for each group of subcarriers. */
bool fl_chooses_within_groups(const fl_scenario *scenario);
/* clang-format off */
#define FL_READS_GROUPS                                                                                                \
    {.key = "precoder.groups"},                                                                                        \
    {.key = "precoder.interpolation"},                                                                                 \
    {"precoder.group_selection", fl_chooses_within_groups, "precoder.groups is set and feedback.plan = fixed"}
/* clang-format on */

/* What precoder.type = block and ramp read. Their report is one index, whatever precoder.codebook is. */
extern const fl_read fl_whole_symbol_index_reads[];
