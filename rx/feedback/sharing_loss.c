#include "rx/feedback/sharing_loss.h"

#include "common/detection/detector.h"
#include "rx/detection/interference_meter.h"

#define MEMORY_FRAMES 16.0

/* Until a frame has been measured, the others are taken to be 10 dB down. Packets that a bolder start lost would raise
 * the outer loop's margin, which falls again only slowly. */
#define FIRST_LEAK 0.1

/* The noise counts as at least this share of the signal. Any MCS is safe there, and the logarithms stay finite. */
#define LEAST_NOISE_SHARE 1e-4

struct fl_sharing_loss {
    int users, first_column;
    bool regularised, space_time, separates_users;
    fl_matrices on_air, weights, through;
    double promised; /* by the latest report */
    double frames;
    /* Running means. The rates are those of a stream, ln(1 + SINR), with the other users and without them. */
    double power, promised_power, shared_rate, lone_rate, rank;
};

fl_sharing_loss *fl_sharing_loss_create(fl_arena *arena, const fl_scenario *scenario, int user, fl_error *error) {
    fl_sharing_loss *s = fl_arena_object(arena, sizeof *s, error);
    if (!s)
        return NULL;
    const fl_layout l = fl_layout_of(scenario);
    const bool regularised = fl_detector_at(scenario->receiver.detector)->regularised;
    *s = (fl_sharing_loss){.users = scenario->link.users,
                           .first_column = user * fl_streams(scenario),
                           .regularised = regularised,
                           .space_time = scenario->link.space_time != 0,
                           .separates_users = regularised || l.streams <= l.rx,
                           .on_air = fl_matrices_create(arena, l.rx, l.streams, l.used),
                           .weights = fl_matrices_create(arena, l.streams, l.rx, l.used),
                           .through = fl_matrices_create(arena, l.streams, l.streams, l.used)};
    return fl_arena_ok(arena, error) ? s : NULL;
}

void fl_sharing_loss_promise(fl_sharing_loss *loss, double power) {
    loss->promised = power;
}

static double energy_on(fl_matrices m, int lane) {
    double sum = 0;
    for (int column = 0; column < m.columns; column++)
        for (int row = 0; row < m.rows; row++)
            sum += fl_power(fl_get(m, row, column, lane));
    return sum;
}

/* The mean of ln(1 + SINR) behind a linear equaliser for the columns `seen`, while the columns `present` are on the
 * air. This user's `rank` streams start at column `own` of the former, and the former at column `first` of the latter.
 */
static double equalised_rate(const fl_sharing_loss *s, fl_matrices present, int first, int seen, int own, int rank,
                             double noise) {
    const fl_matrices w = {seen, present.rows, present.count, present.stride, s->weights.data},
                      through = {seen, present.columns, present.count, present.stride, s->through.data};
    fl_dsp()->equalise(fl_columns(present, first, seen), s->regularised ? (float)noise : 0, w);
    fl_dsp()->multiply(w, present, through);
    double sum = 0;
    for (int row = own; row < own + rank; row++)
        for (int k = 0; k < present.count; k++) {
            double variance = 0;
            for (int r = 0; r < w.columns; r++)
                variance += noise * fl_power(fl_get(w, row, r, k));
            for (int column = 0; column < present.columns; column++)
                variance += column == first + row ? 0 : fl_power(fl_get(through, row, column, k));
            sum += variance > 0 ? log1p(1 / variance) : 0;
        }
    return sum / (rank * present.count);
}

/* The same behind a space-time code's combiner, with the other columns taken for white noise. */
static double combined_rate(fl_matrices present, fl_matrices own, double noise) {
    double sum = 0;
    for (int k = 0; k < own.count; k++) {
        const double signal = energy_on(own, k);
        sum += log1p(signal / (noise + (energy_on(present, k) - signal) / own.rows));
    }
    return sum / own.count;
}

void fl_sharing_loss_measure(fl_sharing_loss *loss, const fl_observation *seen, int rank) {
    fl_sharing_loss *s = loss;
    const fl_matrices all = s->on_air, own = fl_columns(all, s->first_column, rank);
    seen->effective(seen->source, seen->data.columns / 2, all);
    double power = 0;
    for (int k = 0; k < own.count; k++)
        power += energy_on(own, k) / (own.rows * own.count);
    const double noise = fmax(fl_known_noise(seen), LEAST_NOISE_SHARE * power);
    const double lone =
        s->space_time ? combined_rate(own, own, noise) : equalised_rate(s, own, 0, rank, 0, rank, noise);
    const double shared = s->space_time        ? combined_rate(all, own, noise)
                          : s->separates_users ? equalised_rate(s, all, 0, all.columns, s->first_column, rank, noise)
                                               : equalised_rate(s, all, s->first_column, rank, 0, rank, noise);
    if (!(power > 0 && s->promised > 0 && isfinite(power + lone + shared)))
        return;
    const double share = 1 / fmin(++s->frames, MEMORY_FRAMES);
    s->power += share * (power - s->power);
    s->promised_power += share * (s->promised - s->promised_power);
    s->shared_rate += share * (shared - s->shared_rate);
    s->lone_rate += share * (lone - s->lone_rate);
    s->rank += share * ((s->space_time ? 1 : rank) - s->rank);
}

/* A mean rate R stands for the SINR exp(R) - 1. The leak is the difference of the two inverse SINRs. */
fl_sharing_cost fl_sharing_loss_read(const fl_sharing_loss *loss) {
    const fl_sharing_loss *s = loss;
    if (!(s->shared_rate > 0 && s->lone_rate > 0))
        return (fl_sharing_cost){1.0 / s->users, FIRST_LEAK};
    return (fl_sharing_cost){s->power / s->promised_power,
                             fmax(1 / expm1(s->shared_rate) - 1 / expm1(s->lone_rate), 0) / s->rank};
}
