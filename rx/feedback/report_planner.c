#include "rx/feedback/report_planner.h"

#include "rx/estimation/spread_estimator.h"

/* Shares of the gain: what twice the bits a second must buy, and what a change of groups must. */
#define PRICE_OF_DOUBLING 0.002
#define PRICE_OF_REGROUPING 0.005

/* What a bit of a differential stage is worth, as measured. The stages are chosen one at a time, and share a step. */
#define STAGE_EFFICIENCY 0.7

/* As measured, a report loses its worth this much faster than the channel loses its correlation. */
#define AGEING 1.5

enum { POINTS = 8 }; /* of the midpoint rule */

/* The share of the gain that one codeword keeps over a group of width W subcarriers. The best codeword for a sum of
 * correlated criteria gains in proportion to that sum's deviation, so with rho the channel's correlation it is
 *   sqrt(integral from 0 to 1 of 2 (1 - u) |rho(u W spread)|^2 du) */
static double kept_in_frequency(fl_groups groups, double spread) {
    const double size = (double)groups.used / groups.count, width = sqrt(size * size - 1);
    double mean = 0; /* over pairs of subcarriers */
    for (int i = 0; i < POINTS; i++) {
        const double apart = (i + 0.5) / POINTS;
        mean += 2 * (1 - apart) * fl_squared_correlation(apart * width * spread) / POINTS;
    }
    return sqrt(mean);
}

/* The mean of |rho(age spread)|^2 over the ages, in frames, at which a report is used. */
static double kept_in_time(double first_age, double last_age, double spread) {
    double mean = 0;
    for (int i = 0; i < POINTS; i++)
        mean += fl_squared_correlation((first_age + (last_age - first_age) * (i + 0.5) / POINTS) * spread) / POINTS;
    return mean;
}

/* The squared error that B bits leave in D complex dimensions is 2^(-B / D) (Jindal 2006). A codeword stands for a
 * subspace, with D = streams (tx - streams). A square codeword, and a differential report, also rotate the columns
 * among themselves. */
static double left_by_quantiser(const fl_precoding *p, int depth) {
    const int outward = p->streams * (p->tx - p->streams), inward = p->streams * (p->streams - 1) / 2;
    const int dimensions = outward + (p->plans.differential || outward == 0 ? inward : 0);
    return exp2(-(double)depth * (p->plans.differential ? STAGE_EFFICIENCY * p->plans.stage_bits : 1) /
                FL_MAX(dimensions, 1));
}

/* A differential report starts from what is left of the one before, whose squared correlation with the channel is
 * `likeness`. This is the steady state of kept = 1 - left (1 - likeness kept). */
static double kept_by_quantiser(const fl_precoding *p, double left, double likeness) {
    return (1 - left) / (1 - (p->plans.differential ? left * likeness : 0));
}

/* The logarithm of the share that is kept in time and by the quantiser, less the price, at the best period. */
static double worth_of(const fl_precoding *p, const fl_circumstances *c, fl_report_plan plan, double *best_period) {
    const double bits = (double)fl_plan_bits(&p->plans, plan) + c->overhead, duration = bits / c->rate;
    /* A report that outlasts a frame waits half a frame to start, on average, and half a frame to be used. */
    const double age = (duration > 1 ? duration + 1 : ceil(duration)) + c->transit,
                 left = left_by_quantiser(p, plan.depth);
    const double doppler = AGEING * c->doppler_spread;
    double best = -HUGE_VAL, period = *best_period = fmax(fmax(duration, c->least_period), 1);
    for (;;) {
        const double kept = kept_by_quantiser(p, left, fl_squared_correlation(period * doppler)) *
                            kept_in_time(age, age + period - 1, doppler);
        const double worth = log(kept) - PRICE_OF_DOUBLING * log2(bits / period);
        if (!(worth > best))
            return best;
        best = worth;
        *best_period = period;
        period = fmax(fmin(2 * period, c->most_period), period);
    }
}

double fl_plan_reports(fl_precoding *precoding, const fl_circumstances *circumstances) {
    const fl_plans *plans = &precoding->plans;
    const int present = precoding->plan.grouping;
    double best = -HUGE_VAL, best_period = circumstances->least_period;
    for (int grouping = 0; grouping < plans->groupings; grouping++) {
        const double shared = log(kept_in_frequency(plans->groups[grouping], circumstances->delay_spread)) -
                              (grouping == present ? 0 : PRICE_OF_REGROUPING);
        for (fl_report_plan plan = {grouping, plans->least_depth}; plan.depth <= plans->most_depth; plan.depth++) {
            double period = 0;
            const double worth = shared + worth_of(precoding, circumstances, plan, &period);
            if (worth > best) {
                best = worth;
                best_period = period;
                precoding->plan = plan;
            }
        }
    }
    return best_period;
}
