/* Antenna panels, as TR 38.901 describes them in clauses 7.1 and 7.3. */
#pragma once

#include "common/scenario/scenario.h"

typedef enum { FL_TX_SIDE, FL_RX_SIDE } fl_side;

/* The values of channel.tx_element and channel.rx_element. */
enum { FL_ELEMENT_3GPP, FL_ELEMENT_ISOTROPIC };

static inline int fl_ports(fl_panel panel) {
    return panel.rows * panel.columns * panel.polarisations;
}

/* channel.tx_array or channel.rx_array. Under auto, an even number of antennas forms cross-polarised pairs, and an odd
 * number has one polarisation. They stand in one row, or at the transmitter in precoder.panel_rows. */
fl_panel fl_panel_of(const fl_scenario *scenario, fl_side side);

/* Takes the numbers of antennas from the panels where they are not given, and otherwise checks that they agree. */
bool fl_resolve_panels(fl_scenario *scenario, fl_error *error);

/* A panel in its place. Angles are in degrees. */
typedef struct {
    fl_panel panel;
    double spacing;           /* between rows and between columns, in wavelengths */
    double bearing, downtilt; /* it faces this azimuth, from +x towards +y, and this far below the horizon */
    double slants[2];         /* of each polarisation, from the vertical */
    bool directional;         /* it has 3GPP's element, and not an isotropic one */
} fl_antenna_array;

fl_antenna_array fl_antenna_array_of(const fl_scenario *scenario, fl_side side);

/* How an array meets a plane wave. */
typedef struct {
    double fields[2][2];          /* [polarisation]: the amplitudes F_theta and F_phi of an element */
    double column_step, row_step; /* the phase from one element to the next, in cycles */
} fl_array_response;

/* For a wave that leaves towards, or arrives from, this azimuth and zenith angle. */
fl_array_response fl_array_respond(const fl_antenna_array *array, double azimuth, double zenith);

/* Writes the phase factor of each of the rows x columns elements, column by column. */
void fl_array_steer(const fl_antenna_array *array, const fl_array_response *response, fl_cd *factors);
