#include "common/reports/kinds/nr_panel.h"

#include "common/base/text.h"
#include "common/ofdm/streams.h"
#include "common/reports/kind.h"

static const fl_panel panels[] = {{1, 1, 2}, {1, 2, 2},  {1, 4, 2}, {2, 2, 2}, {1, 6, 2},  {2, 3, 2}, {1, 8, 2},
                                  {2, 4, 2}, {1, 12, 2}, {2, 6, 2}, {3, 4, 2}, {1, 16, 2}, {2, 8, 2}, {4, 4, 2}};

bool fl_has_no_tx_array(const fl_scenario *scenario) {
    return scenario->channel.tx_array.rows == 0;
}

bool fl_check_nr_panel(const fl_scenario *scenario, int least_ports, fl_error *error) {
    const fl_scenario *s = scenario;
    const int ports = s->link.tx_antennas,
              rows = fl_has_no_tx_array(s) ? s->precoder.panel_rows : s->channel.tx_array.rows;
    char choices[64] = "";
    bool known = false;
    if (!fl_check_fixed_codewords(s, error))
        return false;
    for (const fl_panel *p = panels; p < panels + FL_COUNT(panels); p++)
        if (fl_ports(*p) == ports) {
            fl_append(choices, sizeof choices, "%s%dx%dx2", *choices ? " or " : "", p->rows, p->columns);
            known |= p->rows == rows && fl_panel_of(s, FL_TX_SIDE).polarisations == 2;
        }
    if (!*choices || ports < least_ports)
        return fl_scenario_reject(s, "precoder.codebook", error,
                                  "needs %s4, 8, 12, 16, 24 or 32 transmit antennas, not %d",
                                  least_ports <= 2 ? "2, " : "", ports);
    if (fl_streams(s) > 4)
        return fl_scenario_reject(s, "precoder.codebook", error, "has ranks 1 to 4, not %d; set link.streams",
                                  fl_streams(s));
    return known || fl_scenario_reject(s, fl_has_no_tx_array(s) ? "precoder.panel_rows" : "channel.tx_array", error,
                                       "gives a panel that NR's codebooks do not have; for %d ports they have %s (rows "
                                       "x columns x polarisations)",
                                       ports, choices);
}
