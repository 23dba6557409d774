/* The multi-user CQI (MU-CQI). A user who shares its subcarriers cannot foresee the others' reports, and so not the
 * precoders that it will get. It therefore judges its report as if it were alone, and corrects the SINRs by what
 * sharing has cost it in recent frames, which the precoded pilots of all users show:
 *   1 / SINR = 1 / (gain SINR_alone) + rank leak */
#pragma once

#include "rx/estimation/front_end.h"

typedef struct {
    double gain; /* the power that arrives, over what the report promised: the user's share, less what nulling costs */
    double leak; /* what the other users add to an estimate's variance, at rank 1 */
} fl_sharing_cost;

typedef struct fl_sharing_loss fl_sharing_loss;

/* Returns NULL and fills `error` on failure. */
fl_sharing_loss *fl_sharing_loss_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_error *error);

/* A report has been made whose precoders, alone and at full power, would bring this mean power to a receive antenna. */
void fl_sharing_loss_promise(fl_sharing_loss *loss, double power);

/* Learns from a frame in which this user had `rank` streams. */
void fl_sharing_loss_measure(fl_sharing_loss *loss, const fl_observation *seen, int rank);

fl_sharing_cost fl_sharing_loss_read(const fl_sharing_loss *loss);
