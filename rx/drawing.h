/* Fills the dashboard's picture of what a receiver saw. */
#pragma once

#include "common/link/payload.h"
#include "common/link/picture.h"
#include "common/reports/precoding.h"

/* `estimates` is shaped like the payload's symbols. */
void fl_draw_constellation(const fl_payload *payload, fl_matrices estimates, fl_picture *picture);

/* `sounding` is rx by tx. */
void fl_draw_response(fl_matrices sounding, fl_picture *picture);

/* Those that the transmitter is using. */
void fl_draw_codewords(const fl_precoding *precoding, fl_picture *picture);
