/* Replays given impulse responses. With u = time / step, k = floor(u) and a = u - k, each path's gain is
 *   g(time) = (1 - a) gains[k] + a gains[k + 1]
 * and channel.paths_end says which of the given times stands for a k past the last. The gains are not scaled. */
#include <unistd.h>

#include "common/base/text.h"
#include "common/propagation/model.h"
#include "common/propagation/paths.h"

/* Powers of larger gains would overflow. */
#define LARGEST_GAIN 1e9

/* Advice is given beyond these. */
#define ODD_GAIN_DB 10.0
#define MOST_INTERPOLATION_ERROR 0.01

typedef struct {
    const fl_paths *paths;
    int count;             /* of the paths that ever have a gain; ray tracers pad their arrays with others */
    int *columns;          /* where each of those is in the arrays */
    double *delays;        /* in samples */
    double *powers;        /* the mean over times and pairs */
    double gain;           /* the powers' sum */
    double change;         /* the mean of |gains[k + 1] - gains[k]|^2 over the mean of |gains[k]|^2 */
    double step;           /* in samples */
    int end;               /* channel.paths_end */
    int first_pair, pairs; /* this user's */
} replay;

static bool check_sizes(const fl_scenario *s, const fl_paths *p, fl_error *error) {
    const int tx = s->link.tx_antennas, rx = s->link.rx_antennas;
    if (p->times < 1 || p->count < 1 || p->count > FL_MAX_PATHS)
        return fl_reject(error, "gains has %d times and %d paths; it needs at least one time, and 1 to %d paths",
                         p->times, p->count, FL_MAX_PATHS);
    if (p->tx != tx || (p->rx != rx && p->rx != rx * s->link.users))
        return fl_reject(
            error,
            "gains[time, rx, tx, path] has %d receive and %d transmit antennas, but link.rx_antennas = %d%s "
            "and link.tx_antennas = %d; make them agree",
            p->rx, p->tx, rx, s->link.users > 1 ? " for each user" : "", tx);
    if (p->times > 1 && !(p->step * s->ofdm.sample_rate_hz >= 1 - 1e-6 && p->step <= 1e9))
        return fl_reject(error, "step is %g; give the seconds between times, from one sample (%g) to 1e9", p->step,
                         1 / s->ofdm.sample_rate_hz);
    return true;
}

/* Leaves each column's mean power in `powers`. */
static bool measure(replay *self, fl_error *error) {
    const fl_paths *p = self->paths;
    const size_t pairs = (size_t)p->rx * (size_t)p->tx, rows = (size_t)p->times * pairs, count = (size_t)p->count;
    double change = 0;
    for (size_t row = 0; row < rows; row++)
        for (size_t path = 0; path < count; path++) {
            const fl_cf *gain = &p->gains[row * count + path];
            if (!(fl_power(*gain) <= LARGEST_GAIN * LARGEST_GAIN))
                return fl_reject(error, "gains[%zu, %zu, %zu, %zu] is not a number below %g", row / pairs,
                                 row % pairs / (size_t)p->tx, row % (size_t)p->tx, path, LARGEST_GAIN);
            self->powers[path] += fl_power(*gain) / (double)rows;
            change += row < pairs ? 0 : fl_power(*gain - *(gain - pairs * count));
        }
    for (size_t path = 0; path < count; path++)
        self->gain += self->powers[path];
    if (self->gain == 0)
        return fl_reject(error, "gains is 0 throughout, so nothing would arrive");
    self->change = p->times > 1 ? change / (double)(rows - pairs) / self->gain : 0;
    return true;
}

static bool keep_paths(replay *self, double sample_rate, fl_error *error) {
    for (int path = 0; path < self->paths->count; path++) {
        if (self->powers[path] == 0)
            continue;
        const double seconds = self->paths->delays[path];
        if (!(seconds >= 0 && seconds * sample_rate <= FL_MAX_DELAY_SAMPLES))
            return fl_reject(error, "delays[%d] is %g; give it in seconds, from 0 to %g at this sample rate", path,
                             seconds, FL_MAX_DELAY_SAMPLES / sample_rate);
        self->columns[self->count] = path;
        self->delays[self->count] = seconds * sample_rate;
        self->powers[self->count++] = self->powers[path];
    }
    return true;
}

static const char *origin_of(const fl_scenario *s) {
    return s->channel.given_paths ? "the given paths" : s->channel.paths;
}

static bool take_paths(replay *self, fl_arena *arena, const fl_scenario *s, fl_error *error) {
    if (!check_sizes(s, self->paths, error))
        return false;
    self->columns = FL_NEW(arena, int, self->paths->count);
    self->delays = FL_NEW(arena, double, self->paths->count);
    self->powers = FL_NEW(arena, double, self->paths->count);
    self->step = self->paths->times > 1 ? self->paths->step * s->ofdm.sample_rate_hz : 0;
    self->end = s->channel.paths_end;
    return fl_arena_ok(arena, error) && measure(self, error) && keep_paths(self, s->ofdm.sample_rate_hz, error);
}

static replay *replay_create(fl_arena *arena, const fl_scenario *s, fl_error *error) {
    if (!s->channel.given_paths && !*s->channel.paths) {
        fl_scenario_blame(s, "channel.profile", error, "needs channel.paths, which names an .npz file");
        return NULL;
    }
    const fl_paths *paths =
        s->channel.given_paths ? s->channel.given_paths : fl_paths_read(arena, s->channel.paths, error);
    replay *self = paths ? fl_arena_object(arena, sizeof *self, error) : NULL;
    if (!self)
        return NULL;
    self->paths = paths;
    if (take_paths(self, arena, s, error))
        return self;
    fl_error_prefix(error, "%s", origin_of(s));
    return NULL;
}

static bool load(const fl_scenario *s, fl_profile *profile, fl_error *error) {
    fl_arena arena = {0};
    const replay *self = replay_create(&arena, s, error);
    if (self)
        for (int i = 0; i < self->count; i++)
            fl_profile_add(profile, self->delays[i], self->powers[i]);
    fl_arena_release(&arena);
    return self != NULL;
}

/* The Doppler frequency of the Jakes spectrum that moves as fast as the gains do. A tone of frequency f has
 * change = 4 sin^2(pi f step), and that spectrum's rms frequency is its Doppler frequency over sqrt(2). */
static double doppler_hz_of(const replay *self) {
    return self->change > 0 ? sqrt(2) * asin(fmin(sqrt(self->change) / 2, 1)) / (M_PI * self->paths->step) : 0;
}

/* The mean over times and that user's pairs, to a thousandth of a dB, so that a normalised file gives 0. */
static double gain_db_of(const fl_paths *p, int rx, int user) {
    const size_t own = (size_t)rx * (size_t)p->tx * (size_t)p->count, users = (size_t)(p->rx / rx);
    double sum = 0;
    for (size_t time = 0; time < (size_t)p->times; time++)
        for (size_t i = 0; i < own; i++)
            sum += fl_power(p->gains[(time * users + (size_t)user % users) * own + i]);
    return round(1e4 * log10(sum / p->times / rx / p->tx)) / 1e3;
}

/* The receiver needs the pace of the fading for its confidence intervals, and the mean gain for the SNR that it states.
 * Only the channel's host need have the file, so its absence is left for the channel to find. */
static bool resolve(fl_scenario *s, fl_error *error) {
    s->channel.paths_absent = !s->channel.given_paths && *s->channel.paths && access(s->channel.paths, F_OK) != 0;
    if (s->channel.paths_absent)
        return true;
    fl_arena arena = {0};
    const replay *self = replay_create(&arena, s, error);
    if (self)
        s->channel.doppler_hz = fmin(round(1e3 * doppler_hz_of(self)) / 1e3, 1e8);
    for (int user = 0; self && user < s->link.users; user++)
        s->channel.paths_gain_db[user] = gain_db_of(self->paths, s->link.rx_antennas, user);
    fl_arena_release(&arena);
    return self != NULL;
}

/* Midway between two times, a straight line misses a tone by change / 8 of its amplitude. */
static void describe_doubts(const replay *self, const fl_scenario *s, double run_seconds, char *text, size_t size) {
    const fl_paths *p = self->paths;
    const double gain_db = 10 * log10(self->gain), seconds = p->times * p->step;
    if (fabs(gain_db) > ODD_GAIN_DB && fabs(gain_db + s->channel.gain_db) > ODD_GAIN_DB)
        fl_append(text, size,
                  " The mean gain is %.1f dB and is used as it is, so the SNR is that far from channel.snr_db; "
                  "channel.gain_db = %.1f makes up for it.",
                  gain_db, -gain_db);
    if (self->change / 8 > MOST_INTERPOLATION_ERROR)
        fl_append(text, size,
                  " The gains change so much in one step that straight lines between them may err by %.0f dB; give "
                  "more times.",
                  20 * log10(self->change / 8));
    if (p->times > 1 && run_seconds > seconds && !fl_scenario_gives(s, "channel.paths_end"))
        fl_append(text, size, " After %.4g ms the gains repeat; set channel.paths_end to choose what happens then.",
                  1e3 * seconds);
    if (s->link.users > 1 && p->rx == s->link.rx_antennas)
        fl_append(text, size, " All users meet the same channel; give %d receive antennas, one user's after another's.",
                  s->link.users * p->rx);
}

static void advise(const fl_scenario *s, double run_seconds, char *text, size_t size) {
    fl_arena arena = {0};
    fl_error unused;
    char doubts[sizeof unused.message] = "";
    const replay *self = replay_create(&arena, s, &unused);
    if (self)
        describe_doubts(self, s, run_seconds, doubts, sizeof doubts);
    if (*doubts)
        fl_append(text, size, "%s:%s", origin_of(s), doubts);
    fl_arena_release(&arena);
}

static void *create(fl_arena *arena, const fl_scenario *scenario, int user, fl_taps *taps, fl_error *error) {
    replay *self = replay_create(arena, scenario, error);
    if (!self)
        return NULL;
    self->pairs = scenario->link.rx_antennas * scenario->link.tx_antennas;
    self->first_pair = user % (self->paths->rx / scenario->link.rx_antennas) * self->pairs;
    *taps = (fl_taps){self->count, self->delays, self->powers, self->step, self->paths};
    return self;
}

/* This user's gains at time number k, which may lie past the last. */
static const fl_cf *gains_at(const replay *self, uint64_t k) {
    const fl_paths *p = self->paths;
    const uint64_t last = (uint64_t)p->times - 1;
    if (self->end == FL_PATHS_HOLD || last == 0)
        k = FL_MIN(k, last);
    else if (self->end == FL_PATHS_REFLECT)
        k = FL_MIN(k % (2 * last), 2 * last - k % (2 * last));
    else
        k %= last + 1;
    return &p->gains[(k * (uint64_t)(p->rx * p->tx) + (uint64_t)self->first_pair) * (uint64_t)p->count];
}

static void write_gains(void *object, fl_instant instant, fl_cf *gains) {
    const replay *self = object;
    const double steps = self->step > 0 ? fmax(instant.time, 0) / self->step : 0;
    const float share = (float)(steps - floor(steps));
    const fl_cf *before = gains_at(self, (uint64_t)steps), *after = gains_at(self, (uint64_t)steps + 1);
    for (int pair = 0; pair < self->pairs; pair++)
        for (int i = 0; i < self->count; i++) {
            const int at = pair * self->paths->count + self->columns[i];
            *gains++ = before[at] + share * (after[at] - before[at]);
        }
}

const fl_model_family fl_family_file = {
    .reads = (const fl_read[]){{.key = "channel.paths"}, {.key = "channel.paths_end"}, {0}},
    .resolve = resolve,
    .advise = advise,
    .load = load,
    .source = &(const fl_gain_source){.create = create, .gains = write_gains},
    .fading = &(const fl_fading_type){.varies = true, .continuous = true},
    .needs = "channel.paths",
    .own_correlation = true,
};
