/* The antenna panel that NR's codebooks are built for (3GPP TS 38.214, table 5.2.2.2.1-2). N1 is its columns and N2 its
 * rows of cross-polarised pairs, from fl_panel_of. */
#pragma once

#include "common/propagation/panel.h"

/* Rejects a panel that the standard does not have, or with fewer than `least_ports`, and a rank above 4. */
bool fl_check_nr_panel(const fl_scenario *scenario, int least_ports, fl_error *error);

/* For the kinds' lists of the settings that they read. */
bool fl_has_no_tx_array(const fl_scenario *scenario);
/* clang-format off */
#define FL_READS_PANEL {.key = "channel.tx_array"}, {"precoder.panel_rows", fl_has_no_tx_array, "channel.tx_array = auto"}
/* clang-format on */
