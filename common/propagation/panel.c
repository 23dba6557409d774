#include "common/propagation/panel.h"

#define RADIANS (FL_TAU / 360)

fl_panel fl_panel_of(const fl_scenario *scenario, fl_side side) {
    const bool tx = side == FL_TX_SIDE;
    const fl_panel given = tx ? scenario->channel.tx_array : scenario->channel.rx_array;
    if (given.rows)
        return given;
    const int antennas = tx ? scenario->link.tx_antennas : scenario->link.rx_antennas;
    const int polarisations = antennas % 2 ? 1 : 2, elements = antennas / polarisations;
    const int rows = tx && elements % scenario->precoder.panel_rows == 0 ? scenario->precoder.panel_rows : 1;
    return (fl_panel){rows, elements / rows, polarisations};
}

static bool resolve_panel(fl_scenario *s, const char *key, fl_panel panel, const char *count_key, int *antennas,
                          fl_error *error) {
    if (!panel.rows || fl_ports(panel) == *antennas)
        return true;
    if (fl_scenario_gives(s, count_key))
        return fl_scenario_reject(s, key, error, "has %d ports, but %s = %d; make them agree", fl_ports(panel),
                                  count_key, *antennas);
    *antennas = fl_ports(panel);
    return true;
}

bool fl_resolve_panels(fl_scenario *scenario, fl_error *error) {
    fl_scenario *s = scenario;
    return resolve_panel(s, "channel.tx_array", s->channel.tx_array, "link.tx_antennas", &s->link.tx_antennas, error) &&
           resolve_panel(s, "channel.rx_array", s->channel.rx_array, "link.rx_antennas", &s->link.rx_antennas, error);
}

fl_antenna_array fl_antenna_array_of(const fl_scenario *scenario, fl_side side) {
    const fl_scenario *s = scenario;
    const fl_panel panel = fl_panel_of(s, side);
    if (side == FL_TX_SIDE)
        return (fl_antenna_array){.panel = panel,
                                  .spacing = s->channel.tx_spacing_wavelengths,
                                  .bearing = s->channel.tx_bearing_deg,
                                  .downtilt = s->channel.tx_downtilt_deg,
                                  .slants = {panel.polarisations == 2 ? 45 : 0, -45},
                                  .directional = s->channel.tx_element == FL_ELEMENT_3GPP};
    return (fl_antenna_array){.panel = panel,
                              .spacing = s->channel.rx_spacing_wavelengths,
                              .bearing = s->channel.rx_bearing_deg,
                              .downtilt = s->channel.rx_downtilt_deg,
                              .slants = {0, 90},
                              .directional = s->channel.rx_element == FL_ELEMENT_3GPP};
}

/* Table 7.3-1, for the unit vector (x, y, z) in the panel's own frame, whose zenith angle is theta and azimuth phi:
 *   gain in dB = 8 - min(12 ((theta - 90) / 65)^2 + 12 (phi / 65)^2, 30) */
static double element_amplitude(double x, double y, double z) {
    const double elevation = asin(FL_CLAMP(z, -1, 1)) / (65 * RADIANS), azimuth = atan2(y, x) / (65 * RADIANS);
    return sqrt(fl_from_db(8 - fmin(12 * (elevation * elevation + azimuth * azimuth), 30)));
}

/* With a = azimuth - bearing, the zenith angle t and the downtilt b, the direction in the panel's frame is (7.1-18, 19)
 *   x = cos b sin t cos a - sin b cos t,   y = sin t sin a,   z = cos b cos t + sin b sin t cos a
 * Columns lie along y and rows along z. Tilting the panel rotates its polarisation by (7.1-15)
 *   psi = arg(cos b sin t - sin b cos t cos a + j sin b sin a)
 * and under polarisation model 2 (7.3-4, 5) an element with a slant zeta has
 *   (F_theta, F_phi) = amplitude (cos(zeta + psi), sin(zeta + psi)) */
fl_array_response fl_array_respond(const fl_antenna_array *array, double azimuth, double zenith) {
    const fl_cd a = fl_phasor((azimuth - array->bearing) / 360), t = fl_phasor(zenith / 360),
                b = fl_phasor(array->downtilt / 360);
    const double x = creal(b) * cimag(t) * creal(a) - cimag(b) * creal(t), y = cimag(t) * cimag(a),
                 z = creal(b) * creal(t) + cimag(b) * cimag(t) * creal(a);
    const double psi = atan2(cimag(b) * cimag(a), creal(b) * cimag(t) - cimag(b) * creal(t) * creal(a)),
                 amplitude = array->directional ? element_amplitude(x, y, z) : 1;
    fl_array_response response = {.column_step = array->spacing * y, .row_step = array->spacing * z};
    for (int p = 0; p < array->panel.polarisations; p++) {
        response.fields[p][0] = amplitude * cos(array->slants[p] * RADIANS + psi);
        response.fields[p][1] = amplitude * sin(array->slants[p] * RADIANS + psi);
    }
    return response;
}

/* exp(j 2 pi (column column_step + row row_step)) */
void fl_array_steer(const fl_antenna_array *array, const fl_array_response *response, fl_cd *factors) {
    const int rows = array->panel.rows, elements = rows * array->panel.columns;
    factors[0] = 1;
    if (elements == 1)
        return;
    const fl_cd next_row = fl_phasor(response->row_step), next_column = fl_phasor(response->column_step);
    for (int i = 1; i < elements; i++)
        factors[i] = i < rows ? factors[i - 1] * next_row : factors[i - rows] * next_column;
}
