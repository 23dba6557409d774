/* Who takes part in a network, and where in its time. For network.c alone. */
#pragma once

#include "channel/network/network.h"

/* Brings `oldest` and `time` up to date, and lets go of the samples that nobody needs. */
void fl_attendance_refresh(fl_network *network);

/* That side has shown itself. It joins if it was absent, and may. */
bool fl_attendance_note(fl_network *network, int radio, fl_radio_side side, fl_error *error);

/* The time up to which anybody may go for now. */
uint64_t fl_attendance_horizon(const fl_network *network);

/* Whether a listener has taken enough for more to be made. */
bool fl_attendance_has_room(const fl_network *network, int radio);
