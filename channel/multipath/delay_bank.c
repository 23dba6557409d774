#include "channel/multipath/delay_bank.h"

#include "channel/multipath/shared_tails.h"

/* Filters whose delays are this near read the same samples, and make up the difference after filtering. */
enum { WIDEST_GROUP = 512 };

/* The filters' outputs for one piece should still be in the first-level cache, of 32 KB, when they are mixed. */
enum { CACHE_BYTES = 32 << 10, LONGEST_SLIDE = 8 * WIDEST_GROUP };

_Static_assert((int)FL_DELAY_TAPS == (int)FL_BANK_TAPS, "the kernel's filters are the fractional delays");

typedef struct {
    int count, delay;
    const int *taps;
    bool shares;
    fl_shared_tails tails;          /* if it shares */
    float (*weights)[FL_BANK_TAPS]; /* if not */
} group;

/* The filters' outputs lie end to end in one memory, each plane with its past and room for a piece. After a piece all
 * slide forward together, each over what its neighbour no longer needs, so their pasts are seldom moved. */
struct fl_delay_bank {
    int antennas, taps, filters, group_count, memory;
    int piece, slid; /* samples */
    fl_pulse *pulses;
    int *order; /* the taps that need a filter, earliest first, and then the others */
    int *lags;  /* [filter]: how much later than its group each is */
    group *groups;
    fl_delay_line *lines; /* [antenna] */
    fl_split *filtered;   /* [antenna][filter]: where a piece goes before any sliding */
    fl_split *results;    /* [antenna][tap]: and where it is then read */
};

/* Returns how many taps need a filter. */
static int sort_filters(const fl_pulse *pulses, int taps, int *order) {
    int count = 0, last = taps;
    for (int tap = 0; tap < taps; tap++) {
        if (pulses[tap].length == 1) {
            order[--last] = tap;
            continue;
        }
        int at = count++;
        for (; at > 0 && pulses[order[at - 1]].delay > pulses[tap].delay; at--)
            order[at] = order[at - 1];
        order[at] = tap;
    }
    return count;
}

static void fill_group(fl_delay_bank *b, fl_arena *arena, group *g) {
    fl_pulse *pulses[FL_MAX_PATHS];
    g->tails.weights = fl_arena_take(arena, (size_t)g->count, sizeof *g->tails.weights);
    g->weights = fl_arena_take(arena, (size_t)g->count, sizeof *g->weights);
    if (!g->tails.weights || !g->weights)
        return;
    for (int i = 0; i < g->count; i++) {
        pulses[i] = &b->pulses[g->taps[i]];
        memcpy(g->weights[i], pulses[i]->taps, sizeof g->weights[i]);
        b->lags[g->taps - b->order + i] = pulses[i]->delay - g->delay;
    }
    g->shares = fl_tails_fit(pulses, g->count, &g->tails);
}

static void form_groups(fl_delay_bank *b, fl_arena *arena) {
    b->filters = sort_filters(b->pulses, b->taps, b->order);
    for (int next = 0; next < b->filters;) {
        group *g = &b->groups[b->group_count++];
        *g = (group){.delay = b->pulses[b->order[next]].delay, .taps = &b->order[next]};
        for (; next < b->filters && b->pulses[b->order[next]].delay <= g->delay + WIDEST_GROUP; next++)
            g->count++;
        fill_group(b, arena, g);
    }
}

/* Short pieces only add overhead where even they would not fit. */
static int choose_piece(int lines) {
    const int sample_bytes = lines * (int)sizeof(fl_cf);
    if (FL_BATCH * sample_bytes > CACHE_BYTES)
        return FL_TILE;
    int piece = FL_TILE;
    while (piece > FL_BATCH && piece * sample_bytes > CACHE_BYTES / 2)
        piece /= 2;
    return piece;
}

static void lay_out_outputs(fl_delay_bank *b, fl_arena *arena) {
    const int lines = b->antennas * b->filters;
    b->piece = choose_piece(lines);
    int size = LONGEST_SLIDE + FL_BATCH;
    for (int i = 0; i < lines; i++)
        size += 2 * (fl_round_up(b->lags[i % b->filters], FL_PAD) + b->piece);
    float *memory = FL_NEW(arena, float, size), *next = memory;
    if (!memory)
        return;
    for (int i = 0; i < lines; i++) {
        const int past = fl_round_up(b->lags[i % b->filters], FL_PAD), plane = past + b->piece;
        b->filtered[i] = (fl_split){next + past, next + plane + past};
        next += 2 * plane;
    }
    for (int i = 0; i < b->antennas * b->taps; i++) /* a tap with no filter gets a place that is safe to slide */
        b->results[i] = (fl_split){memory, memory};
    for (int a = 0; a < b->antennas; a++)
        for (int i = 0; i < b->filters; i++)
            b->results[a * b->taps + b->order[i]] = fl_split_at(b->filtered[a * b->filters + i], -b->lags[i]);
}

fl_delay_bank *fl_delay_bank_create(fl_arena *arena, int antennas, fl_pulse *pulses, int taps, fl_error *error) {
    fl_delay_bank *b = fl_arena_object(arena, sizeof *b, error);
    if (!b)
        return NULL;
    *b = (fl_delay_bank){.antennas = antennas,
                         .taps = taps,
                         .pulses = pulses,
                         .order = FL_NEW(arena, int, taps),
                         .lags = FL_NEW(arena, int, taps),
                         .groups = FL_NEW(arena, group, taps),
                         .lines = FL_NEW(arena, fl_delay_line, antennas),
                         .filtered = FL_NEW(arena, fl_split, antennas * taps),
                         .results = FL_NEW(arena, fl_split, antennas * taps)};
    if (!fl_arena_ok(arena, error))
        return NULL;
    for (int tap = 0; tap < taps; tap++)
        b->memory = FL_MAX(b->memory, pulses[tap].delay + pulses[tap].length - 1);
    for (int a = 0; a < antennas; a++)
        b->lines[a] = fl_delay_line_create(arena, b->memory);
    form_groups(b, arena);
    lay_out_outputs(b, arena);
    return fl_arena_ok(arena, error) ? b : NULL;
}

int fl_delay_bank_memory(const fl_delay_bank *bank) {
    return bank->memory;
}

fl_split fl_delay_bank_input(fl_delay_bank *bank, int antenna, int count) {
    return fl_delay_line_extend(&bank->lines[antenna], count);
}

fl_split fl_delay_bank_latest(const fl_delay_bank *bank, int antenna, int count) {
    return fl_split_at(bank->lines[antenna].memory, bank->lines[antenna].at - count);
}

static void slide_back(fl_delay_bank *b) {
    for (int i = 0; i < b->antennas * b->filters; i++) {
        const int lag = b->lags[i % b->filters];
        const fl_split past = fl_split_at(b->filtered[i], -lag);
        memmove(past.re, past.re + b->slid, (size_t)lag * sizeof(float));
        memmove(past.im, past.im + b->slid, (size_t)lag * sizeof(float));
    }
    b->slid = 0;
}

static void run_group(const group *g, fl_split now, int count, const fl_split *out) {
    const fl_kernels *dsp = fl_dsp();
    const fl_split late = fl_split_at(now, -g->delay);
    if (g->shares)
        dsp->shared_bank(late, &g->tails, g->count, count, out);
    else
        for (int i = 0; i < g->count; i += FL_BANK_FILTERS)
            dsp->filter_bank(late, g->weights[i], FL_MIN(FL_BANK_FILTERS, g->count - i), count, out + i);
}

static void slide(const fl_split *restrict places, int count, int by, fl_split *restrict out) {
    for (int i = 0; i < count; i++)
        out[i] = fl_split_at(places[i], by);
}

int fl_delay_bank_run(fl_delay_bank *bank, int left, fl_split *delayed) {
    fl_delay_bank *b = bank;
    const int count = FL_MIN(left, b->piece);
    if (b->slid > LONGEST_SLIDE || (b->slid % FL_PAD && count == b->piece)) /* aligned stores are faster */
        slide_back(b);
    slide(b->results, b->antennas * b->taps, b->slid, delayed);
    for (int a = 0; a < b->antennas; a++, delayed += b->taps) {
        const fl_split now = fl_delay_bank_latest(b, a, left);
        fl_split outputs[FL_MAX_PATHS];
        slide(&b->filtered[a * b->filters], b->filters, b->slid, outputs);
        for (int i = b->filters; i < b->taps; i++)
            delayed[b->order[i]] = fl_split_at(now, -b->pulses[b->order[i]].delay);
        for (const group *g = b->groups; g < b->groups + b->group_count; g++)
            run_group(g, now, count, outputs + (g->taps - b->order));
    }
    b->slid += count;
    return count;
}
