#include "rx/feedback/olla.h"

#include "common/coding/codec.h"
#include "common/ofdm/streams.h"

/* In dB: where the margin starts for each code, and its bounds. */
static const double first_margins[] = {[FL_CODE_CONV] = 4, [FL_CODE_LDPC] = 2};
#define LEAST_MARGIN (-10.0)
#define MOST_MARGIN 40.0

/* In dB: how far the margin may go on moving once the slowest or the fastest mode is in use. */
#define OVERRUN 3.0

#define STEP_DB 1.0
#define MEMORY_REPORTS 16.0

struct fl_olla {
    int highest_rank;
    double target;              /* the packet error rate */
    double margin, least, most; /* in dB */
    double packets, excess;     /* since the last step: those sent, and those lost beyond the target */
    double usual_packets;       /* the running mean of `packets` */
    uint64_t age, stepped_at;   /* in samples */
};

fl_olla *fl_olla_create(fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    fl_olla *olla = fl_arena_object(arena, sizeof *olla, error);
    if (olla)
        *olla = (fl_olla){.highest_rank = fl_streams(scenario),
                          .target = scenario->link.target_per,
                          .margin = first_margins[scenario->link.code],
                          .least = LEAST_MARGIN,
                          .most = MOST_MARGIN};
    return olla;
}

void fl_olla_count(fl_olla *olla, fl_mode mode, int packets, int lost, uint64_t age) {
    olla->packets += packets;
    olla->excess += lost - olla->target * packets;
    olla->age = age;
    /* Anti-windup: at either end of the MCS table the margin no longer changes the choice, so it must not run far. */
    const bool slowest = mode.mcs == 0, fastest = mode.mcs == FL_MCS_COUNT - 1 && mode.rank == olla->highest_rank;
    olla->most = slowest ? fmin(olla->most, olla->margin + OVERRUN) : MOST_MARGIN;
    olla->least = fastest ? fmax(olla->least, olla->margin - OVERRUN) : LEAST_MARGIN;
}

/* An integrator, which is at rest when the packet error rate is the target:
 *   margin += STEP_DB (lost - target sent) / (usual_packets max(D / 2, 1))
 * D is the number of reports that are on their way. They were made before this step, so they delay the loop, and
 * dividing by their number keeps it stable. */
double fl_olla_step(fl_olla *olla, uint64_t now) {
    const double on_their_way = (double)olla->age / (double)FL_MAX(now - olla->stepped_at, 1);
    olla->usual_packets += (olla->packets - olla->usual_packets) / (olla->usual_packets > 0 ? MEMORY_REPORTS : 1);
    if (olla->packets > 0)
        olla->margin += STEP_DB * olla->excess / olla->usual_packets / fmax(on_their_way / 2, 1);
    olla->margin = FL_CLAMP(olla->margin, olla->least, olla->most);
    olla->packets = olla->excess = 0;
    olla->stepped_at = now;
    return olla->margin;
}
