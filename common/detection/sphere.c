#include "common/detection/sphere.h"

#include "common/ofdm/modulation.h"

enum { MOST = FL_MAX_DIMENSIONS, MOST_AXIS_BITS = 4 };

fl_sphere *fl_spheres_create(fl_arena *arena, int count, int symbols) {
    const int n = 2 * symbols;
    fl_sphere *spheres = FL_NEW(arena, fl_sphere, count);
    double *memory = FL_NEW(arena, double, 2 * count * n * n);
    if (!spheres || !memory)
        return spheres;
    for (int i = 0; i < count; i++)
        spheres[i] =
            (fl_sphere){.dimensions = n, .gram = &memory[2 * i * n * n], .factor = &memory[(2 * i + 1) * n * n]};
    return spheres;
}

/* A^T A + regularisation I = U^T D U, with U unit upper triangular. The least pivot goes first (the sorted QR of
 * Wuebben et al. 2001), so that the search, which runs from the last level down, starts with the strongest dimensions.
 */
static void factorise(fl_sphere *s) {
    const int n = s->dimensions;
    double rest[MOST][MOST];
    for (int a = 0; a < n; a++) {
        s->order[a] = a;
        for (int b = 0; b < n; b++)
            rest[a][b] = s->gram[a * n + b] + (a == b) * s->regularisation;
    }
    for (int level = 0; level < n; level++) {
        int least = level;
        for (int i = level + 1; i < n; i++)
            least = rest[s->order[i]][s->order[i]] < rest[s->order[least]][s->order[least]] ? i : least;
        const int pivot = s->order[least];
        s->order[least] = s->order[level];
        s->order[level] = pivot;
        rest[pivot][pivot] = FL_MAX(rest[pivot][pivot], s->regularisation);
        for (int i = level + 1; i < n; i++) {
            const double share = rest[pivot][s->order[i]] / rest[pivot][pivot];
            for (int j = level + 1; j < n; j++)
                rest[s->order[i]][s->order[j]] -= share * rest[pivot][s->order[j]];
        }
    }
    for (int i = 0; i < n; i++) {
        const double *row = rest[s->order[i]];
        for (int j = i; j < n; j++)
            s->factor[i * n + j] = j == i ? row[s->order[i]] : row[s->order[j]] / row[s->order[i]];
    }
}

void fl_sphere_prepare(fl_sphere *sphere, const int *bits, double regularisation) {
    const int n = sphere->dimensions;
    double trace = 1e-20;
    for (int a = 0; a < n; a++)
        trace += sphere->gram[a * n + a];
    sphere->regularisation = fmax(regularisation, 1e-10 * trace);
    factorise(sphere);
    for (int level = 0; level < n; level++) {
        const int dimension = sphere->order[level], width = bits[dimension / 2];
        sphere->top[level] = (1 << (dimension % 2 ? width / 2 : width - width / 2)) - 1;
        sphere->unit[level] = width ? sqrt(fl_squared_distance(width)) / 2 : 1;
    }
}

/* Where one level of the search stands. Amplitudes are tried outwards from the centre. */
typedef struct {
    double centre, above_cost; /* the latter from the levels above */
    int below, above;          /* the next amplitudes to try on each side */
} cursor;

static cursor enter(const fl_sphere *s, int level, const double *targets, const double *x, double cost) {
    double centre = targets[level];
    for (int j = level + 1; j < s->dimensions; j++)
        centre -= s->factor[level * s->dimensions + j] * x[j];
    const int below = (int)FL_CLAMP((centre / s->unit[level] + s->top[level]) / 2 + 1, 0, s->top[level] + 1) - 1;
    return (cursor){centre, cost, below, below + 1};
}

/* The least cost so far of the leaves in which a bit has a value. */
typedef struct {
    double clip;
    int bits[MOST];   /* these three are by level */
    int labels[MOST]; /* on the path being walked */
    double least[MOST][MOST_AXIS_BITS][2];
} rivals;

/* No leaf that follows the path down to `level` can matter unless it costs less than this. */
static double reach(const rivals *r, int n, int level, double best) {
    if (!r)
        return best;
    double most = 0;
    for (int i = 0; i < n; i++)
        for (int bit = 0; bit < r->bits[i]; bit++) {
            const double *least = r->least[i][bit];
            const double cost = i >= level ? least[r->labels[i] >> bit & 1] : FL_MAX(least[0], least[1]);
            if (cost >= best + r->clip)
                return best + r->clip;
            most = FL_MAX(most, cost);
        }
    return most;
}

static void note_leaf(rivals *r, int n, double cost) {
    if (!r)
        return;
    for (int i = 0; i < n; i++)
        for (int bit = 0; bit < r->bits[i]; bit++) {
            double *least = &r->least[i][bit][r->labels[i] >> bit & 1];
            *least = FL_MIN(*least, cost);
        }
}

/* Finds the best leaf and, unless `r` is NULL, its rivals. Inlined, so that the hard search does not pay for those. */
static inline __attribute__((always_inline)) void descend(const fl_sphere *s, const double *targets, double *best,
                                                          rivals *r) {
    const int n = s->dimensions;
    double x[MOST] = {0}, radius = HUGE_VAL;
    cursor cursors[MOST];
    cursors[n - 1] = enter(s, n - 1, targets, x, 0);
    for (int level = n - 1; level < n;) {
        cursor *c = &cursors[level];
        const int top = s->top[level];
        if (c->below < 0 && c->above > top) {
            level++;
            continue;
        }
        const bool up = c->below < 0 || (c->above <= top && c->centre > (c->above + c->below - top) * s->unit[level]);
        const int amplitude = up ? c->above++ : c->below--;
        x[level] = (2 * amplitude - top) * s->unit[level];
        if (r)
            r->labels[level] = amplitude ^ amplitude >> 1;
        const double off = x[level] - c->centre, edge = top * s->unit[level];
        const double distance = c->above_cost + s->factor[level * n + level] * off * off;
        /* The regularisation has added regularisation x^2 to the metric. This takes it out again, but for a constant.
         */
        const double cost = distance + s->regularisation * (edge * edge - x[level] * x[level]);
        if (!(distance < radius + (r ? r->clip : 0))) {
            level++;
        } else if (level == 0) {
            note_leaf(r, n, cost);
            if (cost < radius)
                for (int i = 0; i < n; i++)
                    best[s->order[i]] = x[i];
            radius = FL_MIN(radius, cost);
        } else if (cost < reach(r, n, level, radius)) {
            level--;
            cursors[level] = enter(s, level, targets, x, cost);
        }
    }
}

/* The unconstrained solution t in the triangular system, and the metric that it gives:
 *   t = D^-1 U^-T A^T y,  metric = sum over i of D_i ([U x]_i - t_i)^2 */
static void find_targets(const fl_sphere *sphere, const double *matched, double *targets) {
    const int n = sphere->dimensions;
    double scaled[MOST];
    for (int i = 0; i < n; i++) {
        scaled[i] = matched[sphere->order[i]];
        for (int j = 0; j < i; j++)
            scaled[i] -= sphere->factor[j * n + i] * scaled[j];
        targets[i] = scaled[i] / sphere->factor[i * n + i];
    }
}

void fl_sphere_demap(const fl_sphere *sphere, const double *matched, double noise, float *const *llr, int stride) {
    const int n = sphere->dimensions;
    double targets[MOST] = {0}, best[MOST];
    int widths[MOST] = {0}; /* by dimension */
    rivals r = {.clip = FL_SPHERE_CLIP * noise};
    for (int level = 0; level < n; level++) {
        r.bits[level] = widths[sphere->order[level]] = __builtin_popcount((unsigned)sphere->top[level]);
        for (int bit = 0; bit < r.bits[level]; bit++)
            r.least[level][bit][0] = r.least[level][bit][1] = HUGE_VAL;
    }
    find_targets(sphere, matched, targets);
    descend(sphere, targets, best, &r);
    for (int level = 0; level < n; level++) {
        const int dimension = sphere->order[level], first = dimension % 2 ? 0 : widths[dimension + 1];
        for (int bit = 0; bit < r.bits[level]; bit++) {
            const double ratio = (r.least[level][bit][1] - r.least[level][bit][0]) / noise;
            llr[dimension / 2][(first + bit) * stride] = (float)FL_CLAMP(ratio, -FL_SPHERE_CLIP, FL_SPHERE_CLIP);
        }
    }
}

void fl_sphere_search(const fl_sphere *sphere, const double *matched, double *estimates) {
    const int n = sphere->dimensions;
    double targets[MOST] = {0}, best[MOST] = {0};
    find_targets(sphere, matched, targets);
    descend(sphere, targets, best, NULL);
    for (int a = 0; a < n; a++) {
        double left = matched[a];
        for (int b = 0; b < n; b++)
            left -= sphere->gram[a * n + b] * best[b];
        /* A hair short, so that in a tie the slicer agrees with the search. */
        estimates[a] = best[a] + 0.9999 * left / (sphere->gram[a * n + a] + 1e-30);
    }
}
