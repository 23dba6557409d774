/* All users' precoders on the air together. The transmitter and each receiver build the same from a frame's header. */
#pragma once

#include "common/ofdm/mcs.h"
#include "common/reports/precoding.h"

typedef struct {
    int users, multiuser;
    bool rotates;
    fl_link_adaptation adapts;
    fl_precoding *of[FL_MAX_USERS];                    /* at the highest rank */
    fl_precoding *lower[FL_MAX_USERS][FL_MAX_STREAMS]; /* at the ranks from 1 up to that one, if the rank adapts */
    fl_mode modes[FL_MAX_USERS];

    fl_matrices precoders;       /* tx by the layout's streams; users who share subcarriers have columns side by side */
    fl_matrices feedback;        /* as in fl_precoding */
    uint8_t *bits[FL_MAX_USERS]; /* each user's, over the whole band, as in fl_labels */
    fl_matrices inverse;
} fl_downlink;

enum { FL_AT_TRANSMITTER = -1 };

/* Values of receiver.precoders. */
enum { FL_PRECODERS_KNOWN, FL_PRECODERS_PILOTS };

/* Whether the receivers find the precoders' effect from the pilots, and are not told them. Under a scheme with state
 * only the channel can tell them, as part of perfect CSI. */
bool fl_estimates_precoders(const fl_scenario *scenario);

/* `receiver` is the user whose receiver this is, or FL_AT_TRANSMITTER. */
fl_downlink *fl_downlink_create(fl_arena *arena, const fl_scenario *scenario, int receiver, fl_error *error);

/* What a user starts with, and falls back to without reports. */
fl_mode fl_downlink_safest(const fl_downlink *downlink);

bool fl_downlink_has_mode(const fl_downlink *downlink, fl_mode mode);

/* A user's precoding at the rank of one of this link's modes. */
fl_precoding *fl_downlink_at(fl_downlink *downlink, int user, int rank);

/* As fl_precoding_use, at the mode's rank. The user's other ranks go to open loop. */
bool fl_downlink_use(fl_downlink *downlink, int user, fl_mode mode, const uint8_t *payload);

/* Call after any user's precoders have changed. */
void fl_downlink_update(fl_downlink *downlink);

static inline int fl_first_column(const fl_downlink *downlink, int user) {
    return downlink->multiuser == FL_USERS_SPLIT ? 0 : user * downlink->of[0]->streams;
}

/* Whether the reports, and so the modes, carry an SNR. */
static inline bool fl_downlink_needs_snr(const fl_downlink *downlink) {
    return downlink->multiuser == FL_USERS_RZF && downlink->users > 1;
}
