#include "channel/impairments/resampler.h"

#include "common/dsp/sinc.h"

/* Rounding the time to one of 1024 phases errs by -65 dB at the band's edge. */
enum { PHASE_BITS = 10, PHASES = 1 << PHASE_BITS };

__extension__ typedef __int128 wide;

fl_resampler *fl_resampler_create(fl_arena *arena, int antennas, double offset, fl_error *error) {
    fl_resampler *r = fl_arena_object(arena, sizeof *r, error);
    if (!r)
        return NULL;
    *r = (fl_resampler){.antennas = antennas,
                        .slip = llround(offset / (1 + offset) * 0x1p64),
                        .sincs = fl_sinc_table_create(arena, PHASES, FL_RESAMPLER_TAPS, 7)};
    for (int a = 0; a < antennas; a++)
        r->lines[a] = fl_delay_line_create(arena, FL_RESAMPLER_TAPS);
    return fl_arena_ok(arena, error) ? r : NULL;
}

/* The input time of an output, less the output's number, in phases. */
static int64_t lead_of(const fl_resampler *r, uint64_t output) {
    return (int64_t)((((wide)1 << (63 - PHASE_BITS)) - (wide)output * r->slip) >> (64 - PHASE_BITS));
}

const float *fl_resampler_taps(const fl_resampler *resampler, uint64_t output, uint64_t *newest) {
    const int64_t lead = lead_of(resampler, output);
    *newest = output + (uint64_t)(lead >> PHASE_BITS);
    return &resampler->sincs[(lead & (PHASES - 1)) * FL_RESAMPLER_TAPS];
}

uint64_t fl_resampler_seek(fl_resampler *resampler, uint64_t input) {
    const uint64_t near = (uint64_t)(((wide)input << 64) / (((wide)1 << 64) - resampler->slip));
    resampler->taken = input;
    for (resampler->made = near - FL_MIN(near, 2);; resampler->made++) {
        uint64_t newest = 0;
        fl_resampler_taps(resampler, resampler->made, &newest);
        if (newest >= input)
            return resampler->made;
    }
}

int fl_resampler_run(fl_resampler *resampler, int count, const fl_split *out) {
    fl_resampler *r = resampler;
    r->taken += (uint64_t)count;
    for (int done = 0;;) {
        uint64_t newest = 0;
        const float *taps = fl_resampler_taps(r, r->made, &newest);
        if (newest >= r->taken)
            return done;
        const int available = (int)(r->taken - newest);
        const int64_t lead = lead_of(r, r->made);
        int run = 1; /* outputs that share these taps */
        while (run < available && lead_of(r, r->made + (uint64_t)run) == lead)
            run++;
        for (int a = 0; a < r->antennas; a++) {
            const fl_split in = fl_split_at(r->lines[a].memory, r->lines[a].at - available);
            fl_dsp()->filter(in.re, taps, FL_RESAMPLER_TAPS, run, out[a].re + done);
            fl_dsp()->filter(in.im, taps, FL_RESAMPLER_TAPS, run, out[a].im + done);
        }
        done += run;
        r->made += (uint64_t)run;
    }
}
