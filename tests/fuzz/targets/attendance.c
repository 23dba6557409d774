/* Radios that send, listen, stall and restart in any order: a byte for each step. The two antennas of a radio never
 * slip against each other, and whatever has happened, the network gets going again once all behave. */
#include "channel/network/network.h"
#include "common/rules/resolve.h"
#include "tests/fuzz/fuzz.h"

enum { RADIOS = 3, ANTENNAS = 2, BLOCK = 64 };

typedef struct {
    trial *t;
    fl_network *network;
    int sent[RADIOS][ANTENNAS]; /* since that sender started */
} game;

static const fl_topology *ring_of_radios(trial *t) {
    static fl_radio_path paths[RADIOS + 1];
    static fl_topology ring = {.radio_count = RADIOS};
    static const char *const settings[] = {"link.tx_antennas=2", "link.rx_antennas=2", "channel.profile=awgn",
                                           "channel.awgn_matrix=identity", "channel.snr_db=inf"};
    for (int p = ring.path_count; p < FL_COUNT(paths); ring.path_count = ++p) {
        paths[p] = (fl_radio_path){.from = p % RADIOS, .to = (p + 1 + p / RADIOS) % RADIOS, .mirror = FL_NOBODY};
        fl_scenario_defaults(&paths[p].scenario);
        for (int i = 0; i < FL_COUNT(settings); i++)
            promise(t, fl_scenario_assign(&paths[p].scenario, settings[i], &t->error));
        promise(t, fl_scenario_resolve(&paths[p].scenario, &t->error));
        ring.paths[p] = &paths[p];
        ring.radios[p % RADIOS] = (fl_radio){.antennas = {ANTENNAS, ANTENNAS}, .lock_step = p == 1};
    }
    return &ring;
}

/* Both antennas count alike, so a slip shows as a difference between them. */
static void transmit(game *g, int radio, int antenna, int count) {
    fl_cf *space = fl_sender_space(g->network->senders[radio], antenna, count, &g->t->error);
    for (int i = 0; i < count; i++)
        space[i] = (float)(++g->sent[radio][antenna] % 4096);
    promise(g->t, fl_network_put(g->network, radio, antenna, count, &g->t->error));
}

static void take_all(game *g, int radio) {
    const fl_cf *samples[ANTENNAS];
    const int count = fl_network_heard(g->network, radio, 0, &samples[0]);
    promise(g->t, count == fl_network_heard(g->network, radio, 1, &samples[1]));
    for (int i = 0; i < count; i++)
        promise(g->t, samples[0][i] == samples[1][i]);
    for (int a = 0; count && a < ANTENNAS; a++)
        fl_network_take(g->network, radio, a, count);
    promise(g->t, fl_network_ask(g->network, radio, count == 0, &g->t->error));
}

static void step(game *g, int byte) {
    const int radio = byte % RADIOS, action = byte / RADIOS % 8, size = 1 + byte / (8 * RADIOS) * BLOCK;
    if (action < ANTENNAS) {
        transmit(g, radio, action, size);
    } else if (action < 5) {
        take_all(g, radio);
    } else if (action == 5) {
        fl_network_wait(g->network, size * 2e-3);
    } else {
        fl_network_restart(g->network, radio, action == 6 ? FL_SENDS : FL_HEARS);
        if (action == 6)
            g->sent[radio][0] = g->sent[radio][1] = 0;
    }
    promise(g->t, fl_network_advance(g->network, UINT64_MAX, NULL, NULL, &g->t->error) >= 0);
}

static bool all_present(const fl_network *n) {
    for (int radio = 0; radio < RADIOS; radio++)
        if (n->sides[radio][FL_SENDS].presence != FL_PRESENT || n->sides[radio][FL_HEARS].presence != FL_PRESENT)
            return false;
    return true;
}

bool fuzz_attendance(trial *t) {
    game g = {.t = t};
    if (t->size == 0)
        return fl_reject(&t->error, "no steps");
    g.network = fl_network_create(&t->arena, ring_of_radios(t),
                                  &(fl_network_config){BLOCK, 5 * BLOCK, 1, UINT64_MAX, 1, false}, &t->error);
    promise(t, g.network);
    while (t->size)
        step(&g, take_byte(t));
    const uint64_t goal = g.network->time + 20 * BLOCK;
    for (int turn = 0; g.network->oldest < goal || !all_present(g.network); turn++) {
        promise(t, turn < 100000);
        for (int radio = 0; radio < RADIOS; radio++) {
            for (int a = 0; a < ANTENNAS; a++)
                if (fl_network_wants(g.network, radio, a))
                    transmit(&g, radio, a, BLOCK);
            take_all(&g, radio);
        }
        promise(t, fl_network_advance(g.network, UINT64_MAX, NULL, NULL, &t->error) >= 0);
    }
    return true;
}
