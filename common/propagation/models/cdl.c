/* The clustered delay lines (CDL) of TR 38.901, clause 7.7.1. Each cluster is a tap, and the sum of 20 rays. From
 * transmit port t to receive port r, a ray of power P brings (equation 7.5-22)
 *   h = sqrt(P) (F_r^T M F_t) a_r a_t exp(j 2 pi v periods)
 *   M = [e1, e2 / sqrt(XPR); e3 / sqrt(XPR), e4]    for a direct ray, e1 [1, 0; 0, -1]
 *   v = sin(ZoA) cos(AoA - direction of travel)     the ray's share of the Doppler frequency
 * F is a port's field (F_theta, F_phi), and a its phase factor, in the ray's direction. e1 to e4 are random phase
 * factors, and `periods` is the time times the Doppler frequency.
 *
 * A drop pairs each cluster's four lists of ray angles at random, and draws the phases. It is then scaled so that the
 * mean gain of an antenna pair is 1, whatever the elements and the azimuth. */
#include "common/dsp/oscillator.h"
#include "common/dsp/planes.h"
#include "common/dsp/random.h"
#include "common/propagation/cdl_tables.h"
#include "common/propagation/model.h"
#include "common/propagation/panel.h"

/* The direct ray comes first, so that it lies beside the first cluster's. Without one, that place has no power. */
enum { MOST_RAYS = 1 + FL_MOST_CDL_CLUSTERS * FL_CDL_RAYS };

/* A random azimuth lies in one sector of a three-sector site. */
#define SECTOR_DEG 120.0

/* Where the two ends stand. Angles are in degrees. */
typedef struct {
    fl_antenna_array tx, rx;
    double azimuth; /* added to every azimuth of departure */
    double travel;
} geometry;

typedef struct {
    const fl_cdl_table *table;
    geometry given; /* an angle that each drop draws is FL_DRAWN */
    fl_stream stream;
    int pairs, ray_count;
    double delays[FL_MOST_CDL_CLUSTERS], powers[FL_MOST_CDL_CLUSTERS];

    uint64_t drop;            /* of the rays, plus 1; 0 before the first */
    fl_split *rays;           /* each [rx][tx], at time 0 */
    double shifts[MOST_RAYS]; /* v */
    double gain;              /* of a pair, in the mean, before scaling */
    fl_split rotations, sum;
    uint32_t phases[MOST_RAYS + FL_PAD];
    fl_cf weights[MOST_RAYS];

    /* A frame meets two drops, and each is asked for several times. */
    struct {
        uint64_t drop; /* plus 1 */
        fl_cf *gains;  /* at time 0 */
    } recent[2];
} cdl;

static geometry geometry_of(const fl_scenario *s) {
    return (geometry){fl_antenna_array_of(s, FL_TX_SIDE), fl_antenna_array_of(s, FL_RX_SIDE), s->channel.azimuth_deg,
                      s->channel.travel_azimuth_deg};
}

/* `uniform` is from 0 to 1, and its middle stands for 0 degrees. */
static double angle_or_drawn(double given, double width, double uniform) {
    return given == FL_DRAWN ? width * (uniform - 0.5) : given;
}

static geometry place(geometry g, const double uniform[3]) {
    g.azimuth = angle_or_drawn(g.azimuth, SECTOR_DEG, uniform[0]);
    g.travel = angle_or_drawn(g.travel, 360, uniform[1]);
    g.rx.bearing = angle_or_drawn(g.rx.bearing, 360, uniform[2]);
    return g;
}

static double ray_angle(const fl_cdl_table *table, int cluster, int angle, int ray) {
    return table->clusters[cluster].angles[angle] + table->spreads[angle] * fl_cdl_ray_offsets[ray];
}

/* The mean of F_theta^2 and of F_phi^2 over an array's ports. */
typedef struct {
    double theta, phi;
} field_power;

static void add_field_power(const fl_antenna_array *array, const fl_array_response *response, double weight,
                            field_power *sum) {
    const int count = array->panel.polarisations;
    for (int p = 0; p < count; p++) {
        sum->theta += weight * response->fields[p][0] * response->fields[p][0] / count;
        sum->phi += weight * response->fields[p][1] * response->fields[p][1] / count;
    }
}

/* E |F_r^T M F_t|^2 of a scattered ray. */
static double scattered_gain(const fl_cdl_table *table, field_power tx, field_power rx) {
    return rx.theta * tx.theta + rx.phi * tx.phi + (rx.theta * tx.phi + rx.phi * tx.theta) / fl_from_db(table->xpr_db);
}

/* The mean of |F_r^T [1, 0; 0, -1] F_t|^2 over the pairs. */
static double direct_gain(const geometry *g, const double *angles) {
    const fl_array_response tx = fl_array_respond(&g->tx, angles[FL_AOD] + g->azimuth, angles[FL_ZOD]),
                            rx = fl_array_respond(&g->rx, angles[FL_AOA], angles[FL_ZOA]);
    double sum = 0;
    for (int r = 0; r < g->rx.panel.polarisations; r++)
        for (int t = 0; t < g->tx.panel.polarisations; t++)
            sum += fl_power(rx.fields[r][0] * tx.fields[t][0] - rx.fields[r][1] * tx.fields[t][1]);
    return sum / (g->rx.panel.polarisations * g->tx.panel.polarisations);
}

/* Over all drops, which is over all 400 pairings of a cluster's azimuths and zenith angles at each end. */
static double mean_cluster_gain(const fl_cdl_table *table, const geometry *g, int cluster) {
    enum { PAIRINGS = FL_CDL_RAYS * FL_CDL_RAYS };
    field_power tx = {0}, rx = {0};
    for (int i = 0; i < PAIRINGS; i++) {
        const int a = i / FL_CDL_RAYS, z = i % FL_CDL_RAYS;
        const fl_array_response leaving = fl_array_respond(&g->tx, ray_angle(table, cluster, FL_AOD, a) + g->azimuth,
                                                           ray_angle(table, cluster, FL_ZOD, z)),
                                arriving = fl_array_respond(&g->rx, ray_angle(table, cluster, FL_AOA, a),
                                                            ray_angle(table, cluster, FL_ZOA, z));
        add_field_power(&g->tx, &leaving, 1.0 / PAIRINGS, &tx);
        add_field_power(&g->rx, &arriving, 1.0 / PAIRINGS, &rx);
    }
    return scattered_gain(table, tx, rx);
}

/* The profile as the antennas see it. An angle that each drop draws is taken at the middle of its range. */
static bool load(const fl_scenario *s, fl_profile *profile, fl_error *error) {
    const fl_cdl_table *table = fl_channel_model_of(s)->table;
    const geometry g = place(geometry_of(s), (const double[]){0.5, 0.5, 0.5});
    double total = table->has_direct ? fl_from_db(table->direct_db) : 0;
    (void)error;
    for (int c = 0; c < table->count; c++)
        total += fl_from_db(table->clusters[c].power_db);
    for (int c = 0; c < table->count; c++)
        fl_profile_add(profile, table->clusters[c].delay * s->channel.delay_spread_ns * fl_samples_per_ns(s),
                       fl_from_db(table->clusters[c].power_db) / total * mean_cluster_gain(table, &g, c));
    if (table->has_direct)
        profile->direct = fl_from_db(table->direct_db) / total * direct_gain(&g, table->clusters[0].angles);
    return true;
}

static void *create(fl_arena *arena, const fl_scenario *scenario, int user, fl_taps *taps, fl_error *error) {
    fl_profile profile;
    cdl *self = fl_profile_load(&profile, scenario, error) ? fl_arena_object(arena, sizeof *self, error) : NULL;
    if (!self)
        return NULL;
    self->table = fl_channel_model_of(scenario)->table;
    self->given = geometry_of(scenario);
    if (fl_ports(self->given.tx.panel) != scenario->link.tx_antennas ||
        fl_ports(self->given.rx.panel) != scenario->link.rx_antennas) {
        fl_error_set(error, FL_BAD_INPUT,
                     "channel.tx_array and channel.rx_array have %d and %d ports, but the path has %d transmit and %d "
                     "receive antennas",
                     fl_ports(self->given.tx.panel), fl_ports(self->given.rx.panel), scenario->link.tx_antennas,
                     scenario->link.rx_antennas);
        return NULL;
    }
    self->stream = fl_stream_for(scenario->link.seed, FL_RANDOM_FADING, user);
    self->pairs = scenario->link.rx_antennas * scenario->link.tx_antennas;
    self->ray_count = 1 + profile.count * FL_CDL_RAYS;
    self->rotations = fl_split_create(arena, self->ray_count);
    self->sum = fl_split_create(arena, self->pairs);
    for (int i = 0; i < FL_COUNT(self->recent); i++)
        self->recent[i].gains = FL_NEW(arena, fl_cf, self->pairs * profile.count);
    self->rays = fl_planes_create(arena, self->ray_count, fl_round_up(self->pairs, FL_BATCH));
    if (!fl_arena_ok(arena, error))
        return NULL;
    for (int c = 0; c < profile.count; c++) {
        self->delays[c] = profile.paths[c].delay;
        self->powers[c] = profile.paths[c].power + (c ? 0 : profile.direct);
    }
    *taps = (fl_taps){.count = profile.count, .delays = self->delays, .powers = self->powers};
    return self;
}

/* `coupling` is sqrt(P) M, row by row. Returns the pairs' mean gain that the ray would have if it were scattered and P
 * were 1. */
static double write_ray(cdl *self, int ray, const geometry *g, const double *angles, const fl_cd coupling[4]) {
    const fl_array_response tx = fl_array_respond(&g->tx, angles[FL_AOD] + g->azimuth, angles[FL_ZOD]),
                            rx = fl_array_respond(&g->rx, angles[FL_AOA], angles[FL_ZOA]);
    const int tx_elements = g->tx.panel.rows * g->tx.panel.columns,
              rx_elements = g->rx.panel.rows * g->rx.panel.columns;
    fl_cd tx_factors[FL_MAX_TX_ANTENNAS], rx_factors[FL_MAX_TX_ANTENNAS];
    fl_array_steer(&g->tx, &tx, tx_factors);
    fl_array_steer(&g->rx, &rx, rx_factors);
    fl_split out = self->rays[ray];
    for (int r = 0; r < fl_ports(g->rx.panel); r++)
        for (int p = 0; p < g->tx.panel.polarisations; p++, out = fl_split_at(out, tx_elements)) {
            const double *f_r = rx.fields[r / rx_elements], *f_t = tx.fields[p];
            const fl_cd common = rx_factors[r % rx_elements] * (f_r[0] * (coupling[0] * f_t[0] + coupling[1] * f_t[1]) +
                                                                f_r[1] * (coupling[2] * f_t[0] + coupling[3] * f_t[1]));
            for (int t = 0; t < tx_elements; t++) {
                out.re[t] = (float)creal(common * tx_factors[t]);
                out.im[t] = (float)cimag(common * tx_factors[t]);
            }
        }
    self->shifts[ray] = sin(FL_TAU * angles[FL_ZOA] / 360) * cos(FL_TAU * (angles[FL_AOA] - g->travel) / 360);
    field_power tx_power = {0}, rx_power = {0};
    add_field_power(&g->tx, &tx, 1, &tx_power);
    add_field_power(&g->rx, &rx, 1, &rx_power);
    return scattered_gain(self->table, tx_power, rx_power);
}

/* A uniformly random order of the rays (Fisher and Yates, inside out). */
static void shuffle(fl_rng *rng, int order[FL_CDL_RAYS]) {
    for (int i = 0; i < FL_CDL_RAYS; i++) {
        const int other = (int)(fl_rng_uniform(rng) * (i + 1));
        order[i] = order[other];
        order[other] = i;
    }
}

static void draw_cluster(cdl *self, int cluster, const geometry *g, fl_rng *rng) {
    const fl_cdl_table *table = self->table;
    const double power = fl_from_db(table->clusters[cluster].power_db) / FL_CDL_RAYS,
                 leak = sqrt(fl_from_db(-table->xpr_db));
    int orders[FL_CDL_ANGLES][FL_CDL_RAYS] = {{0}};
    for (int angle = 0; angle < FL_CDL_ANGLES; angle++)
        shuffle(rng, orders[angle]);
    for (int ray = 0; ray < FL_CDL_RAYS; ray++) {
        double angles[FL_CDL_ANGLES];
        fl_cd coupling[] = {1, leak, leak, 1};
        for (int angle = 0; angle < FL_CDL_ANGLES; angle++)
            angles[angle] = ray_angle(table, cluster, angle, orders[angle][ray]);
        for (int i = 0; i < FL_COUNT(coupling); i++)
            coupling[i] *= sqrt(power) * fl_phasor(fl_rng_uniform(rng));
        self->gain += power * write_ray(self, 1 + cluster * FL_CDL_RAYS + ray, g, angles, coupling);
    }
}

static void draw(cdl *self, uint64_t drop) {
    const fl_cdl_table *table = self->table;
    fl_rng rng = {.stream = fl_substream(self->stream, drop)};
    double uniform[4];
    for (int i = 0; i < FL_COUNT(uniform); i++)
        uniform[i] = fl_rng_uniform(&rng);
    const geometry g = place(self->given, uniform);
    const double direct = table->has_direct ? fl_from_db(table->direct_db) : 0;
    const fl_cd amplitude = sqrt(direct) * fl_phasor(uniform[3]);
    write_ray(self, 0, &g, table->clusters[0].angles, (const fl_cd[]){amplitude, 0, 0, -amplitude});
    self->gain = direct * direct_gain(&g, table->clusters[0].angles);
    for (int cluster = 0; cluster < table->count; cluster++)
        draw_cluster(self, cluster, &g, &rng);
    self->drop = drop + 1;
}

static void sum_rays(cdl *self, fl_instant instant, fl_cf *gains) {
    const fl_kernels *dsp = fl_dsp();
    const int clusters = self->table->count;
    if (self->drop != instant.drop + 1)
        draw(self, instant.drop);
    for (int ray = 0; ray < self->ray_count; ray++) {
        self->rotations.re[ray] = 1;
        self->rotations.im[ray] = 0;
        self->phases[ray] = (uint32_t)(fl_angle_of(self->shifts[ray] * instant.periods) >> 32);
    }
    dsp->rotate_by(self->rotations, self->ray_count, self->phases);
    dsp->join(self->rotations, self->ray_count, (float)(1 / sqrt(self->gain)), self->weights);
    for (int c = 0, first = 0; c < clusters; c++) {
        const int end = 1 + (c + 1) * FL_CDL_RAYS;
        dsp->mix(&self->rays[first], &self->weights[first], NULL, end - first, 0, self->pairs, self->sum);
        for (int pair = 0; pair < self->pairs; pair++)
            gains[pair * clusters + c] = CMPLXF(self->sum.re[pair], self->sum.im[pair]);
        first = end;
    }
}

static void write_gains(void *object, fl_instant instant, fl_cf *gains) {
    cdl *self = object;
    if (instant.periods != 0) {
        sum_rays(self, instant, gains);
        return;
    }
    const int slot = (int)(instant.drop % 2);
    if (self->recent[slot].drop != instant.drop + 1)
        sum_rays(self, instant, self->recent[slot].gains);
    self->recent[slot].drop = instant.drop + 1;
    memcpy(gains, self->recent[slot].gains, (size_t)(self->pairs * self->table->count) * sizeof *gains);
}

static bool has_extent(const fl_scenario *s, fl_side side) {
    const fl_panel panel = fl_panel_of(s, side);
    return panel.rows * panel.columns > 1;
}

static bool tx_has_extent(const fl_scenario *s) {
    return has_extent(s, FL_TX_SIDE);
}

static bool rx_has_extent(const fl_scenario *s) {
    return has_extent(s, FL_RX_SIDE);
}

/* Whether rotating the array about the vertical changes anything. */
static bool has_a_front(const fl_scenario *s, fl_side side) {
    const fl_antenna_array array = fl_antenna_array_of(s, side);
    return array.directional || array.panel.columns > 1 || array.downtilt != 0;
}

static bool tx_has_a_front(const fl_scenario *s) {
    return has_a_front(s, FL_TX_SIDE);
}

static bool rx_has_a_front(const fl_scenario *s) {
    return has_a_front(s, FL_RX_SIDE);
}

static bool reads_common_azimuth(const fl_scenario *s) {
    return tx_has_a_front(s) && !s->channel.user_azimuth_deg.count;
}

#define TX_HAS_A_FRONT "the transmitter has 3gpp elements, several columns or a downtilt"

const fl_model_family fl_family_cdl = {
    .reads =
        (const fl_read[]){
            FL_DOPPLER_READS,
            {.key = "channel.delay_spread_ns"},
            {.key = "channel.tx_array"},
            {.key = "channel.rx_array"},
            {.key = "channel.tx_element"},
            {.key = "channel.rx_element"},
            {.key = "channel.tx_downtilt_deg"},
            {.key = "channel.rx_downtilt_deg"},
            {"channel.tx_spacing_wavelengths", tx_has_extent, "channel.tx_array has several rows or columns"},
            {"channel.rx_spacing_wavelengths", rx_has_extent, "channel.rx_array has several rows or columns"},
            {"channel.tx_bearing_deg", tx_has_a_front, TX_HAS_A_FRONT},
            {"channel.rx_bearing_deg", rx_has_a_front, "the receiver has 3gpp elements, several columns or a downtilt"},
            {"channel.azimuth_deg", reads_common_azimuth, "channel.user_azimuth_deg is empty and " TX_HAS_A_FRONT},
            {"channel.user_azimuth_deg", tx_has_a_front, TX_HAS_A_FRONT},
            {"channel.travel_azimuth_deg", fl_has_doppler, "channel.fading = doppler"},
            {0}},
    .load = load,
    .source = &(const fl_gain_source){.create = create, .gains = write_gains},
    .own_correlation = true,
};
