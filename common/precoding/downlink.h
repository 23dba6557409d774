/* All users' precoders on the air together. The transmitter and every receiver build it alike, from the frame's header.
 */
#pragma once

#include "common/precoding/precoding.h"

/* Must not move once started. */
typedef struct {
    int users, multiuser;
    bool rotates;
    fl_precoding of[FL_MAX_USERS];

    fl_matrices precoders;       /* tx by the layout's streams; users who share subcarriers have columns side by side */
    fl_matrices feedback;        /* as in fl_precoding */
    uint8_t *bits[FL_MAX_USERS]; /* each user's, over the whole band, as in fl_labels */
    fl_matrices inverse;
} fl_downlink;

enum { FL_AT_TRANSMITTER = -1 };

/* `receiver` is the user whose receiver this is, or FL_AT_TRANSMITTER. */
bool fl_downlink_init(fl_downlink *downlink, fl_arena *arena, const fl_scenario *scenario, int receiver,
                      fl_error *error);

/* Call after any user's precoders have changed. */
void fl_downlink_update(fl_downlink *downlink);

static inline int fl_first_column(const fl_downlink *downlink, int user) {
    return downlink->multiuser == FL_USERS_SPLIT ? 0 : user * downlink->of[0].streams;
}
