#include "channel/network/attendance.h"

#include <stdlib.h>

enum { FURTHEST_AHEAD = 2 * FL_MOST_SKEW, FURTHER_SOON_MESSAGES = 128 };

/* A client with one thread may send many messages before it listens, or the reverse. It is stuck unless we read
 * further, but cannot be told from one that has paused. So we do once the network has stood still for this long: soon
 * if another radio is waiting, and otherwise late. */
#define FURTHER_SOON_SECONDS 0.1
#define FURTHER_LATE_SECONDS 3.0

/* A sender whose own listener waits may be waiting too. So it gets this share of the stall time more, and as much again
 * each time that the others have moved. */
#define DEADLOCK_GRACE 0.25

static bool takes_part(const fl_network *n, int radio, fl_radio_side side) {
    return n->sides[radio][side].presence != FL_ABSENT;
}

static uint64_t position(const fl_network *n, int radio, fl_radio_side side) {
    /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): a side that takes part has its sender or reception */
    return side == FL_SENDS ? n->senders[radio]->time : n->receptions[radio]->time;
}

static void set_presence(fl_network *n, int radio, fl_radio_side side, fl_presence presence) {
    n->sides[radio][side].presence = presence;
    n->sides[radio][side].owed = n->sides[radio][side].silent = 0;
    if (side == FL_SENDS)
        n->senders[radio]->awaited = presence != FL_ABSENT;
}

void fl_attendance_refresh(fl_network *network) {
    fl_network *n = network;
    uint64_t oldest = UINT64_MAX;
    bool heard = false;
    for (int radio = 0; radio < n->topology->radio_count; radio++) {
        heard |= takes_part(n, radio, FL_HEARS);
        for (fl_radio_side side = FL_SENDS; side <= FL_HEARS; side++)
            if (takes_part(n, radio, side))
                oldest = FL_MIN(oldest, position(n, radio, side));
    }
    oldest = heard ? oldest : FL_MIN(oldest, n->time); /* with nobody to listen, time stands still */
    if (oldest == n->oldest)
        return;
    n->oldest = oldest;
    n->time = FL_MAX(n->time, oldest);
    n->still = n->stuck = 0;
    n->reads_further = false;
    for (int radio = 0; radio < n->topology->radio_count; radio++)
        if (n->senders[radio])
            fl_sender_forget(n->senders[radio], oldest);
}

uint64_t fl_attendance_horizon(const fl_network *network) {
    const fl_network *n = network; /* a radio that is merely slow must not fall seconds behind the others */
    const int soon = FL_MIN(FURTHER_SOON_MESSAGES * n->config.message, FURTHEST_AHEAD);
    const int further = n->still < FURTHER_LATE_SECONDS ? soon : FURTHEST_AHEAD;
    return n->oldest + FL_MAX(n->config.ahead, n->reads_further ? (uint64_t)further : 0);
}

bool fl_attendance_has_room(const fl_network *network, int radio) {
    const fl_reception *r = network->receptions[radio];
    uint64_t furthest = 0;
    for (int a = 0; a < r->queue->antennas; a++)
        furthest = FL_MAX(furthest, r->taken[a]);
    return r->queue->end - furthest <= (uint64_t)network->config.message &&
           r->queue->end - r->queue->first < FL_MOST_SKEW;
}

static bool place(fl_network *n, int radio, fl_radio_side side, uint64_t time, fl_error *error) {
    fl_attendance *a = &n->sides[radio][side];
    a->missed += a->fresh ? 0 : time - a->since;
    a->since = time;
    a->expected = a->follows = false;
    n->disturbed |= time > 0;
    set_presence(n, radio, side, FL_AWAITED);
    if (side == FL_SENDS)
        return fl_sender_resume(n->senders[radio], n->oldest, time, error);
    fl_reception_seek(n->receptions[radio], time);
    return true;
}

/* A radio times what it sends by what it hears. So when both sides come back, they keep the distance at which they
 * left, or start level if they are new. */
static bool join(fl_network *n, int radio, fl_radio_side side, fl_error *error) {
    const fl_radio_side other = side == FL_SENDS ? FL_HEARS : FL_SENDS;
    const fl_attendance *own = &n->sides[radio][side], *its = &n->sides[radio][other];
    const uint64_t earliest = FL_MAX(n->time, position(n, radio, side));
    if (takes_part(n, radio, other) || !its->expected)
        return place(n, radio, side, earliest, error);
    int64_t lead = own->fresh || its->fresh ? 0 : (int64_t)(its->since - own->since);
    lead = llabs(lead) > 2 * FURTHEST_AHEAD && !n->topology->radios[radio].lock_step ? 0 : lead;
    const int64_t other_earliest = (int64_t)FL_MAX(n->time, position(n, radio, other));
    const int64_t time = FL_MAX((int64_t)earliest, other_earliest - lead);
    return place(n, radio, side, (uint64_t)time, error) && place(n, radio, other, (uint64_t)(time + lead), error);
}

bool fl_attendance_note(fl_network *network, int radio, fl_radio_side side, fl_error *error) {
    fl_attendance *a = &network->sides[radio][side];
    if (a->presence == FL_ABSENT && a->follows)
        return true;
    if (a->presence == FL_ABSENT && !join(network, radio, side, error))
        return false;
    a->fresh = false;
    set_presence(network, radio, side, FL_PRESENT);
    return true;
}

static void leave(fl_network *n, int radio, fl_radio_side side) {
    fl_attendance *a = &n->sides[radio][side];
    if (a->presence == FL_ABSENT)
        return;
    a->expected = a->presence == FL_PRESENT; /* one that was awaited in vain is not waited for again */
    a->since = position(n, radio, side);
    set_presence(n, radio, side, FL_ABSENT);
}

/* Under lock_step the other side leaves too, and comes back only with `leader`. */
static void leave_together(fl_network *n, int radio, fl_radio_side leader) {
    if (!n->topology->radios[radio].lock_step)
        return;
    for (fl_radio_side side = FL_SENDS; side <= FL_HEARS; side++) {
        leave(n, radio, side);
        n->sides[radio][side].follows = side != leader;
        n->sides[radio][side].expected = true;
    }
}

static uint64_t drop_heard(fl_reception *r, bool all) {
    uint64_t level = all ? r->queue->end : 0;
    for (int a = 0; a < r->queue->antennas; a++)
        level = FL_MAX(level, r->taken[a]);
    for (int a = 0; a < r->queue->antennas; a++)
        r->taken[a] = level;
    const uint64_t dropped = level - r->queue->first;
    r->queue->first = level;
    return all ? 0 : dropped;
}

uint64_t fl_network_restart(fl_network *network, int radio, fl_radio_side side) {
    fl_network *n = network;
    fl_attendance *a = &n->sides[radio][side];
    const bool essential = n->topology->radios[radio].essential[side];
    const uint64_t dropped =
        side == FL_SENDS ? fl_sender_drop_unsettled(n->senders[radio]) : drop_heard(n->receptions[radio], !essential);
    a->missed += dropped;
    a->losses += a->presence == FL_PRESENT;
    a->asking = false;
    n->disturbed = true;
    if (essential) {
        set_presence(n, radio, side, FL_AWAITED);
        return dropped;
    }
    leave(n, radio, side);
    leave_together(n, radio, FL_SENDS);
    a->fresh = a->expected = true;
    fl_attendance_refresh(n);
    return dropped;
}

void fl_network_end_sender(fl_network *network, int radio) {
    fl_network *n = network;
    uint64_t longest = 0;
    leave(n, radio, FL_SENDS);
    n->sides[radio][FL_SENDS].ended = true;
    n->sides[radio][FL_SENDS].expected = false;
    for (int other = 0; other < n->topology->radio_count; other++)
        if (n->senders[other])
            longest = FL_MAX(longest, n->sides[other][FL_SENDS].ended ? n->senders[other]->time : UINT64_MAX);
    n->config.end = FL_MIN(n->config.end, longest);
    fl_attendance_refresh(n);
}

static bool starves(const fl_network *n, int radio) {
    return takes_part(n, radio, FL_HEARS) && n->sides[radio][FL_HEARS].asking && fl_attendance_has_room(n, radio);
}

bool fl_network_awaits(const fl_network *network, int radio, fl_radio_side side) {
    const fl_network *n = network;
    if (n->sides[radio][side].presence != FL_PRESENT)
        return takes_part(n, radio, side);
    if (side == FL_SENDS)
        return n->senders[radio]->time < FL_MIN(fl_attendance_horizon(n), n->config.end);
    return n->receptions[radio]->queue->end > n->receptions[radio]->queue->first && !starves(n, radio);
}

/* Whether a listener that wants samples cannot have them because of this side. */
static bool blocks(const fl_network *n, int radio, fl_radio_side side) {
    const uint64_t at = position(n, radio, side), ahead = fl_attendance_horizon(n) - n->oldest;
    if (side == FL_HEARS && n->sides[radio][side].presence == FL_AWAITED && n->time >= n->config.end)
        return true; /* it keeps the run from ending */
    for (int other = 0; other < n->topology->radio_count; other++) {
        if (!starves(n, other) || n->receptions[other]->time >= n->config.end)
            continue;
        const uint64_t time = n->receptions[other]->time;
        if (at + ahead <= time ||
            (side == FL_SENDS && at <= time && fl_topology_path(n->topology, radio, other) != FL_NOBODY))
            return true;
    }
    return false;
}

static void leave_out(fl_network *n, int radio, fl_radio_side side) {
    fl_attendance *a = &n->sides[radio][side];
    a->stalls += a->presence == FL_PRESENT;
    a->losses += a->presence == FL_PRESENT;
    n->disturbed = true;
    n->stuck = 0;
    leave(n, radio, side);
    leave_together(n, radio, n->sides[radio][FL_SENDS].fresh ? FL_SENDS : side);
}

static bool may_be_left_out(const fl_network *n, int radio, fl_radio_side side) {
    return !n->topology->radios[radio].essential[side] && fl_network_awaits(n, radio, side);
}

static void leave_out_stalled(fl_network *n, int radio, fl_radio_side side, double seconds) {
    fl_attendance *a = &n->sides[radio][side];
    if (!may_be_left_out(n, radio, side))
        return;
    a->silent += seconds;
    if (side == FL_SENDS && a->presence == FL_PRESENT && starves(n, radio))
        return;
    a->owed += seconds;
    if (a->owed >= n->config.stall_seconds && blocks(n, radio, side))
        leave_out(n, radio, side);
}

/* Each radio may be waiting to hear before it sends. Then the sender that is furthest behind gives way. */
static void break_deadlock(fl_network *n, double seconds) {
    for (int radio = 0; radio < n->topology->radio_count; radio++)
        if (may_be_left_out(n, radio, FL_SENDS) && n->senders[radio]->time == n->oldest && blocks(n, radio, FL_SENDS)) {
            n->stuck += seconds;
            if (n->stuck >= DEADLOCK_GRACE * n->config.stall_seconds &&
                n->sides[radio][FL_SENDS].silent >= (1 + DEADLOCK_GRACE) * n->config.stall_seconds)
                leave_out(n, radio, FL_SENDS);
            return;
        }
}

static bool is_slowest_and_two_sided(const fl_network *n, int radio) {
    return n->sides[radio][FL_SENDS].presence == FL_PRESENT && takes_part(n, radio, FL_HEARS) &&
           FL_MIN(position(n, radio, FL_SENDS), position(n, radio, FL_HEARS)) == n->oldest;
}

void fl_network_wait(fl_network *network, double seconds) {
    fl_network *n = network;
    bool wanted = false, suspect = false;
    for (int radio = 0; radio < n->topology->radio_count; radio++) {
        wanted |= starves(n, radio) || (n->sides[radio][FL_HEARS].presence == FL_PRESENT && n->time >= n->config.end);
        suspect |= is_slowest_and_two_sided(n, radio);
    }
    n->still += seconds;
    n->reads_further |= n->still >= (wanted && suspect ? FURTHER_SOON_SECONDS : FURTHER_LATE_SECONDS);
    if (!wanted)
        return;
    for (int radio = 0; radio < n->topology->radio_count; radio++)
        for (fl_radio_side side = FL_SENDS; side <= FL_HEARS; side++)
            leave_out_stalled(n, radio, side, seconds);
    break_deadlock(n, seconds);
    fl_attendance_refresh(n);
}
