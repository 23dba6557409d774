#include "common/reports/tracking/state.h"

#include <string.h>

/* The reports over which a beam's activity is averaged. */
#define ACTIVITY_MEMORY 10

enum { MOST_SHIFT_INDEX = 1 << 12 };

double fl_step_at(int index) {
    static const double quarters[] = {1, 1.189207115002721, 1.414213562373095, 1.681792830507429};
    const int raised = index + FL_MOST_STEP_INDEX;
    return ldexp(quarters[raised % 4], raised / 4 - FL_MOST_STEP_INDEX / 4);
}

fl_doppler_moments fl_moments_at(fl_moment_indices indices) {
    const double spread = exp2(-indices.spread / 2.0);
    return (fl_doppler_moments){ldexp(1, indices.power), indices.shift * spread / 2, spread};
}

fl_moment_indices fl_moments_round(fl_doppler_moments moments) {
    const double spread = fmax(moments.spread, fabs(moments.shift) * 2 / MOST_SHIFT_INDEX);
    fl_moment_indices indices = {
        .power = (int)lround(fmin(fmax(log2(moments.power), -FL_MOST_POWER_INDEX), FL_MOST_POWER_INDEX)),
        .spread = (int)lround(fmin(fmax(-2 * log2(spread), FL_LEAST_SPREAD_INDEX), FL_MOST_SPREAD_INDEX)),
    };
    indices.shift = (int)lround(2 * moments.shift / fl_moments_at(indices).spread);
    return indices;
}

void fl_tracking_copy(const fl_tracking_state *from, fl_tracking_state *to) {
    memcpy(to, from, offsetof(fl_tracking_state, beams) + (size_t)from->count * sizeof *from->beams);
}

void fl_tracking_follow(const fl_tracking_state *state, fl_beam_basis *basis) {
    for (int k = 0; k < state->count; k++)
        fl_beam_basis_put(basis, k, state->beams[k].place);
    basis->count = state->count;
}

void fl_tracking_confirm(fl_tracking_state *state, uint16_t sequence, int lag) {
    int count = 0;
    while (count < state->unconfirmed_count && (uint16_t)(sequence - state->unconfirmed[count].sequence) >= lag) {
        state->confirmed = state->unconfirmed[count++];
        state->digest = (state->digest ^ state->digest >> 29 ^ state->confirmed.crc) * UINT64_C(0x9e3779b97f4a7c15);
    }
    state->unconfirmed_count -= count;
    const size_t left = (size_t)state->unconfirmed_count;
    memmove(state->unconfirmed, state->unconfirmed + count, left * sizeof *state->unconfirmed);
    for (fl_tracked_beam *beam = state->beams; beam < state->beams + state->count; beam++) {
        for (int i = 0; i < count; i++)
            if (beam->unconfirmed[i] >= 0) {
                beam->confirmed += beam->confirmed + 1 < ACTIVITY_MEMORY;
                beam->activity += (beam->unconfirmed[i] - beam->activity) / (beam->confirmed + 1);
            }
        memmove(beam->unconfirmed, beam->unconfirmed + count, left * sizeof *beam->unconfirmed);
    }
}

void fl_tracking_add(fl_tracking_state *state, fl_beam_place place, fl_moment_indices indices, int branches) {
    fl_tracked_beam *beam = &state->beams[state->count++];
    *beam = (fl_tracked_beam){.place = place,
                              .indices = indices,
                              .first_indices = indices,
                              .activity = -1,
                              .filter = fl_beam_filter_of(fl_moments_at(indices), branches, 0)};
    for (int i = 0; i < FL_MOST_UNCONFIRMED; i++)
        beam->unconfirmed[i] = -1;
}

void fl_tracking_remove(fl_tracking_state *state, int index) {
    state->count--;
    memmove(&state->beams[index], &state->beams[index + 1], (size_t)(state->count - index) * sizeof *state->beams);
}

void fl_tracking_revise(fl_tracked_beam *beam, fl_moment_indices indices) {
    beam->indices = indices;
    beam->filter.moments = fl_moments_at(indices);
}
