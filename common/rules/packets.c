/* The rules on what packets, link adaptation and transfers combine with. */
#include "common/ofdm/pairing.h"
#include "common/ofdm/waveform.h"
#include "common/reports/kind.h"
#include "common/rules/rules.h"

/* NULL if nothing does. */
static const char *what_prevents_adaptation(const fl_scenario *s) {
    const fl_pairing pairing = fl_pairing_of(s);
    if (!s->link.code)
        return "chooses a code rate, so it needs link.code = conv or ldpc";
    if (fl_waveform_at(s->link.waveform)->blocks || fl_pairs(&pairing) || s->precoder.type == FL_PRECODER_BLOCK)
        return "judges each subcarrier alone, so it does not go with block waveforms, the block precoder or paired "
               "subcarriers";
    if (s->precoder.type == FL_PRECODER_THP)
        return "does not go with precoder.type = thp, whose feedback matrix is chosen for one constellation";
    if (s->link.streams == FL_STREAMS_AUTO || s->link.bits_per_subcarrier)
        return "does not go with link.streams = auto or link.bits_per_subcarrier, which fix the rate";
    if (s->link.users > 1 && s->link.multiuser == FL_USERS_SUPERPOSED && s->link.space_time)
        return "does not go with superposed users under a space-time code, whose joint search takes one constellation";
    if (s->link.adapt == FL_ADAPTS_RANK && s->link.space_time)
        return "does not go with a space-time code, whose streams are fixed; use mcs";
    if (s->link.adapt == FL_ADAPTS_RANK && s->precoder.type == FL_PRECODER_RAMP)
        return "does not go with precoder.type = ramp, which has no precoder for each rank; use mcs";
    if (s->link.adapt == FL_ADAPTS_RANK && fl_follows_fading(s) && fl_report_kind_of(s)->one_rank)
        return "needs a codebook for each rank, and a file holds one; use mcs";
    return NULL;
}

bool fl_check_packets(const fl_scenario *scenario, fl_error *error) {
    const char *cause = scenario->link.adapt ? what_prevents_adaptation(scenario) : NULL;
    if (cause)
        return fl_scenario_reject(scenario, "link.adapt", error, "%s", cause);
    if (scenario->link.payload == FL_PAYLOAD_FILE && scenario->link.users > 1)
        return fl_scenario_reject(scenario, "link.users", error, "does not go with a transfer, which has one receiver");
    return true;
}
