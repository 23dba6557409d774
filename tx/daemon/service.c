#include "tx/daemon/service.h"

#include <inttypes.h>
#include <stdlib.h>

#include "common/base/log.h"
#include "common/link/transfer.h"
#include "common/replay/replay.h"
#include "proto/daemon/daemon.h"
#include "proto/messages.h"
#include "tx/data/file_source.h"
#include "tx/pacer.h"
#include "tx/transmitter.h"

/* How often a pipe that has run dry is tried again. */
#define HUNGRY_SECONDS 0.002

typedef struct {
    fl_tx_options options;
    fl_daemon daemon;
    fl_layout layout;
    int users;
    fl_peer channel, receivers[FL_MAX_USERS];
    struct {
        bool cut_off, passed_over; /* it says that it has no channel; and so we no longer wait for it */
        uint64_t since;            /* when it last had the channel or we had none, in the loop's milliseconds */
    } reception[FL_MAX_USERS];
    bool objected[FL_MAX_USERS]; /* the log has said why its reports are invalid */
    fl_transmitter *core;
    fl_replay *replay;
    fl_file_source *source;
    fl_header latest;
    fl_pacer pacer;
    bool started; /* a frame has been sent */
    bool disturbed;
} service;

/* A receiver that outlived our restart reports on the frames that it still had. Until the channel says what time it is,
 * those reports would seem to come from the future. */
static bool take_feedback(service *s, int user, fl_error *error) {
    fl_peer *receiver = &s->receivers[user];
    fl_feedback_link *link = fl_transmitter_feedback(s->core, user);
    const bool early = !s->started && !s->channel.joined && receiver->time > 0;
    const Fadeloop__Message *message = NULL;
    while (fl_peer_receive(receiver, &message, error)) {
        if (!message)
            return true;
        if (message->body_case == FADELOOP__MESSAGE__BODY_PROGRESS) {
            fl_feedback_link_progress(link, message->progress->time);
            s->reception[user].cut_off = message->progress->cut_off;
            continue;
        }
        fl_report report;
        if (!fl_read_report(message, &report, error) || (!early && !fl_feedback_link_enter(link, &report, error)))
            return fl_peer_blame(receiver, error);
        if (early)
            fl_feedback_link_drop_stale(link);
    }
    return false;
}

/* After a restart, takes up the link's time and live settings from the channel, or from a receiver if the channel was
 * restarted too. Returns whether the time moved. */
static bool catch_up(service *s) {
    const uint64_t before = fl_transmitter_time(s->core);
    if (s->channel.news && s->channel.joined)
        fl_transmitter_catch_up(s->core, s->channel.time, &s->channel.changes);
    if (!s->started)
        for (const fl_peer *r = s->receivers; r < s->receivers + s->users; r++)
            if (r->news && r->joined)
                fl_transmitter_catch_up(s->core, r->time, &r->changes);
    return fl_transmitter_time(s->core) != before;
}

/* A user who cannot reach the channel, although we can, is given as long as a silent peer. Then the others go on.
 * Returns whether that has changed. */
static bool review_reception(service *s, int user) {
    const uint64_t now = uv_now(&s->daemon.loop);
    const bool before = s->reception[user].passed_over;
    s->reception[user].cut_off &= fl_peer_active(&s->receivers[user]);
    if (!s->reception[user].cut_off || !s->channel.joined)
        s->reception[user].since = now;
    const bool after = s->users > 1 && now - s->reception[user].since > (uint64_t)s->daemon.silence_ms;
    if (after && !before)
        fl_log_warning("user %d has no channel, so the others go on without it", user);
    s->reception[user].passed_over = after;
    return after != before;
}

/* When a peer joins or is lost, stops waiting for the progress marks of frames that never reached a receiver. */
static void follow_peers(service *s) {
    const bool anew = catch_up(s) || (s->channel.news && s->channel.joined);
    if (anew)
        s->pacer.started = false;
    const uint64_t time = s->daemon.identity.time = fl_transmitter_time(s->core);
    for (int u = 0; u < s->users; u++) {
        fl_peer *receiver = &s->receivers[u];
        if (review_reception(s, u) || anew || receiver->news) {
            fl_feedback_link_resume(fl_transmitter_feedback(s->core, u), time,
                                    receiver->joined && !s->reception[u].passed_over);
            s->disturbed |= time > 0;
        }
        receiver->news = false;
    }
    s->channel.news = false;
}

/* The counts alone would not tell the author of a receiver what is wrong with its reports. */
static void explain_invalid_reports(service *s, int user) {
    const char *objection = fl_feedback_link_holder(fl_transmitter_feedback(s->core, user))->objection;
    if (objection && !s->objected[user])
        fl_log_warning("a report of user %d passed its CRC but counts as damaged, as will others like it: %s", user,
                       objection);
    s->objected[user] = objection != NULL;
}

static bool hear_peers(service *s, fl_error *error) {
    follow_peers(s);
    if (!fl_peer_take_requests(&s->channel, &s->daemon.monitor.requests, error) &&
        !fl_peer_carry_on(&s->channel, 1, error))
        return false;
    for (int u = 0; u < s->users; u++) {
        explain_invalid_reports(s, u);
        if (!take_feedback(s, u, error) && !fl_peer_carry_on(&s->receivers[u], s->users, error))
            return false;
        if (s->receivers[u].ended)
            fl_feedback_link_progress(fl_transmitter_feedback(s->core, u), UINT64_MAX);
    }
    follow_peers(s);
    return true;
}

static fl_report_fates all_fates(const service *s) {
    fl_report_fates all = {0};
    for (int u = 0; u < s->users; u++) {
        const fl_report_fates *f = &s->latest.control[u].fates;
        all = (fl_report_fates){all.delivered + f->delivered, all.lost + f->lost, all.damaged + f->damaged,
                                all.stale + f->stale};
    }
    return all;
}

static void describe(const void *self, fl_snapshot *snapshot) {
    const fl_report_fates all = all_fates(self);
    fl_snapshot_add_fates(snapshot, &all);
}

static bool give_result(const void *self, fl_error *error) {
    const service *s = self;
    const fl_report_fates all = all_fates(s);
    const uint64_t frames = s->daemon.monitor.frames;
    const uint64_t losses = s->channel.losses + fl_peers_losses(s->receivers, s->users);
    if (s->options.daemon.caller) {
        s->options.daemon.caller->result =
            json_pack("{sI sI sI sI sI sI}", "frames", (json_int_t)frames, "peers_lost", (json_int_t)losses,
                      "reports_delivered", (json_int_t)all.delivered, "reports_lost", (json_int_t)all.lost,
                      "reports_damaged", (json_int_t)all.damaged, "reports_stale", (json_int_t)all.stale);
        return s->options.daemon.caller->result || fl_fail(error, "out of memory");
    }
    printf(s->options.daemon.json
               ? "{\"frames\": %" PRIu64 ", \"peers_lost\": %" PRIu64 ", \"reports_delivered\": %" PRIu64
                 ", \"reports_lost\": %" PRIu64 ", \"reports_damaged\": %" PRIu64 ", \"reports_stale\": %" PRIu64 "}\n"
               : "Frames     %" PRIu64 " sent, %" PRIu64 " peers lost\nReports    %" PRIu64 " delivered, %" PRIu64
                 " lost, %" PRIu64 " damaged, %" PRIu64 " stale\n",
           frames, losses, all.delivered, all.lost, all.damaged, all.stale);
    return true;
}

/* Changes that were due by the frame before are in force already, or came with the link that we have taken up. */
static bool follow_schedule(service *s, fl_error *error) {
    const uint64_t time = fl_transmitter_time(s->core);
    fl_changes past = {0}, due = {0};
    if ((time > 0 && !fl_replay_take(s->replay, time - (uint64_t)s->layout.frame_samples, &past, error)) ||
        !fl_replay_take(s->replay, time, &due, error))
        return false;
    fl_transmitter_follow(s->core, &due);
    return true;
}

static const fl_frame *next_frame(service *s) {
    fl_changes *requests = &s->daemon.monitor.requests;
    const bool paced = s->daemon.identity.scenario->link.clock == FL_CLOCK_WALL;
    const double now = paced ? fl_wall_seconds() : 0, wait = fl_pacer_wait(&s->pacer, now);
    if (!fl_peer_open(&s->channel) || (fl_transmitter_time(s->core) == 0 && !fl_peers_met(s->receivers, s->users)))
        return NULL;
    if (wait > 0) {
        fl_daemon_wake_in(&s->daemon, wait);
        return NULL;
    }
    if (requests->count)
        fl_transmitter_change(s->core, requests);
    requests->count = 0;
    if (paced)
        fl_pacer_send(&s->pacer, now);
    fl_daemon_guard(&s->daemon, give_result, s);
    const fl_frame *frame = fl_transmitter_next(s->core);
    fl_interrupt_unguard();
    return frame;
}

static fl_step step(void *self, fl_error *error) {
    service *s = self;
    if (!hear_peers(s, error))
        return FL_STEP_FAILED;
    if (s->latest.last || s->channel.ended || fl_peers_ended(s->receivers, s->users))
        return FL_STEP_DONE;
    if (fl_transmitter_hungry(s->core) && !fl_file_source_feed(s->source, fl_transmitter_arq(s->core), 0, error))
        return FL_STEP_FAILED;
    if (fl_transmitter_hungry(s->core))
        fl_daemon_wake_in(&s->daemon, HUNGRY_SECONDS);
    if (!follow_schedule(s, error))
        return FL_STEP_FAILED;
    const fl_frame *built = next_frame(s);
    if (!built)
        return fl_transmitter_failed(s->core, error) ? FL_STEP_FAILED : FL_STEP_IDLE;
    fl_frame frame = *built;
    frame.header.disturbed |= s->disturbed;
    frame.header.late_frames = s->pacer.late_frames;
    s->latest = frame.header;
    s->started = true;
    fl_send_frame(s->channel.connection, &s->layout, s->layout.tx, &frame);
    fl_monitor_note(&s->daemon.monitor, &s->daemon.identity, &frame, s->layout.frame_samples);
    return fl_daemon_record(&s->daemon, &frame, error) ? FL_STEP_WORKED : FL_STEP_FAILED;
}

static bool serve(service *s, fl_scenario *scenario, fl_error *error) {
    if (!fl_transfer_settle(scenario, s->options.file, error) ||
        !fl_daemon_start(&s->daemon, FADELOOP__ROLE__ROLE_TRANSMITTER, &s->options.daemon, scenario, error))
        return false;
    s->source = s->options.file ? fl_file_source_open(&s->daemon.arena, s->options.file, error) : NULL;
    if (s->options.file && !s->source)
        return false;
    s->layout = fl_layout_of(scenario);
    s->pacer.frame_seconds = s->layout.frame_samples / scenario->ofdm.sample_rate_hz;
    s->users = scenario->link.users;
    for (int u = 0; u < s->users; u++)
        s->receivers[u] = (fl_peer){.role = FADELOOP__ROLE__ROLE_RECEIVER, .user = u};
    fl_daemon_guard(&s->daemon, NULL, NULL);
    s->replay = fl_replay_open(&s->daemon.arena, scenario, error);
    s->core = s->replay ? fl_transmitter_create(&s->daemon.arena, scenario, error) : NULL;
    fl_interrupt_unguard();
    if (!s->core || !fl_daemon_record_to(&s->daemon, s->options.daemon.record, s->layout.tx, error) ||
        !fl_daemon_dial(&s->daemon, s->options.channel_address, &s->channel, NULL, error) ||
        !fl_daemon_listen(&s->daemon, s->options.feedback_address, s->receivers, s->users, error))
        return false;
    s->daemon.identity.codebook_digest = fl_transmitter_digest(s->core);
    const bool ok = fl_daemon_run(&s->daemon, step, describe, s, error);
    fl_error second;
    return give_result(s, ok ? error : &second) && ok &&
           (!s->source || fl_arq_sender_succeeded(fl_transmitter_arq(s->core), error));
}

bool fl_serve_transmitter(const fl_tx_options *options, fl_scenario *scenario, fl_error *error) {
    service *s = calloc(1, sizeof *s);
    if (!s)
        return fl_fail(error, "out of memory");
    s->options = *options;
    s->channel.role = FADELOOP__ROLE__ROLE_CHANNEL;
    const bool ok = serve(s, scenario, error);
    fl_daemon_free(&s->daemon, s);
    return ok;
}
