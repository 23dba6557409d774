#include "channel/multipath/delay_bank.h"

#include "channel/multipath/shared_tails.h"

/* Filters whose delays are this near read the same samples, and make up the difference after filtering. */
enum { WIDEST_GROUP = 512 };

_Static_assert((int)FL_DELAY_TAPS == (int)FL_BANK_TAPS, "the kernel's filters are the fractional delays");

typedef struct {
    int count, delay;
    const int *taps;
    bool shares;
    fl_shared_tails tails;          /* if it shares */
    float (*weights)[FL_BANK_TAPS]; /* if not */
} group;

struct fl_delay_bank {
    int antennas, taps, group_count, memory;
    fl_pulse *pulses;
    int *order; /* the taps that need a filter, earliest first */
    group *groups;
    fl_delay_line *lines;    /* [antenna] */
    fl_delay_line *filtered; /* [antenna][tap] */
};

/* Returns how many taps need a filter. */
static int sort_filters(const fl_pulse *pulses, int taps, int *order) {
    int count = 0;
    for (int tap = 0; tap < taps; tap++) {
        if (pulses[tap].length == 1)
            continue;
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
        for (int a = 0; a < b->antennas; a++)
            b->filtered[a * b->taps + g->taps[i]] = fl_delay_line_create(arena, pulses[i]->delay - g->delay);
    }
    g->shares = fl_tails_fit(pulses, g->count, &g->tails);
}

static void form_groups(fl_delay_bank *b, fl_arena *arena) {
    for (int count = sort_filters(b->pulses, b->taps, b->order), next = 0; next < count;) {
        group *g = &b->groups[b->group_count++];
        *g = (group){.delay = b->pulses[b->order[next]].delay, .taps = &b->order[next]};
        for (; next < count && b->pulses[b->order[next]].delay <= g->delay + WIDEST_GROUP; next++)
            g->count++;
        fill_group(b, arena, g);
    }
}

fl_delay_bank *fl_delay_bank_create(fl_arena *arena, int antennas, fl_pulse *pulses, int taps, fl_error *error) {
    fl_delay_bank *b = fl_arena_object(arena, sizeof *b, error);
    if (!b)
        return NULL;
    *b = (fl_delay_bank){.antennas = antennas,
                         .taps = taps,
                         .pulses = pulses,
                         .order = FL_NEW(arena, int, taps),
                         .groups = FL_NEW(arena, group, taps),
                         .lines = FL_NEW(arena, fl_delay_line, antennas),
                         .filtered = FL_NEW(arena, fl_delay_line, antennas * taps)};
    if (!fl_arena_ok(arena, error))
        return NULL;
    for (int tap = 0; tap < taps; tap++)
        b->memory = FL_MAX(b->memory, pulses[tap].delay + pulses[tap].length - 1);
    for (int a = 0; a < antennas; a++)
        b->lines[a] = fl_delay_line_create(arena, b->memory);
    form_groups(b, arena);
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

void fl_delay_bank_run(fl_delay_bank *bank, int count, fl_split *delayed) {
    const fl_kernels *dsp = fl_dsp();
    for (int a = 0; a < bank->antennas; a++, delayed += bank->taps) {
        const fl_split now = fl_delay_bank_latest(bank, a, count);
        for (int tap = 0; tap < bank->taps; tap++)
            delayed[tap] = fl_split_at(now, -bank->pulses[tap].delay);
        for (const group *g = bank->groups; g < bank->groups + bank->group_count; g++) {
            fl_split outputs[FL_MAX_PATHS];
            for (int i = 0; i < g->count; i++) {
                outputs[i] = fl_delay_line_extend(&bank->filtered[a * bank->taps + g->taps[i]], count);
                delayed[g->taps[i]] = fl_split_at(outputs[i], g->delay - bank->pulses[g->taps[i]].delay);
            }
            const fl_split late = fl_split_at(now, -g->delay);
            if (g->shares)
                dsp->shared_bank(late, &g->tails, g->count, count, outputs);
            else
                for (int i = 0; i < g->count; i += FL_BANK_FILTERS)
                    dsp->filter_bank(late, g->weights[i], FL_MIN(FL_BANK_FILTERS, g->count - i), count, outputs + i);
        }
    }
}
