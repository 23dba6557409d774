#include "rx/daemon/service.h"

#include <stdlib.h>

#include "common/base/log.h"
#include "common/link/transfer.h"
#include "proto/daemon/daemon.h"
#include "proto/messages.h"
#include "rx/data/file_sink.h"
#include "rx/receiver.h"

/* How often a pipe that is full is tried again. */
#define BLOCKED_SECONDS 0.002

typedef struct {
    fl_rx_options options;
    fl_daemon daemon;
    fl_layout layout;
    fl_scenario told; /* our scenario, with what the channel said of itself */
    fl_peer channel, transmitter;
    fl_receiver *core;
    fl_counts earlier; /* the counts before the frame that is being detected */
    fl_file_sink sink;
    uint64_t mark; /* no report will be sent with a time up to this */
    double first_frame_at, last_frame_at;
} service;

/* Under the wall clock nothing waits for feedback, so what the socket cannot take is dropped. */
static void send_feedback(service *s) {
    const bool open = fl_peer_open(&s->transmitter);
    for (const fl_report *report = NULL; (report = fl_receiver_next_report(s->core));)
        if (open)
            fl_send_report(s->transmitter.connection, report);
    if (open && fl_has_feedback(&s->told))
        fl_send_progress(s->transmitter.connection, s->mark, false);
}

/* `ok` says how the run ended; if it failed, `error` keeps its message. */
static bool give_result(const service *s, fl_counts counts, bool ok, fl_error *error) {
    counts.complete = s->options.file ? s->sink.done : counts.complete;
    counts.feedback_gaps = s->transmitter.losses;
    if (!ok && counts.frames == 0)
        return false;
    if (s->told.receiver.sgcs_subbands && counts.frames && !counts.sgcs_frames)
        fl_log_warning("sgcs is unknown, since this fadeloop-channel is too old to measure it");
    if (s->told.channel.paths_absent)
        fl_log_warning("%s is not on this host, so snr_db and ebn0_db leave out its mean gain", s->told.channel.paths);
    json_t *result = fl_result_create(&counts, &s->told, fmax(s->last_frame_at - s->first_frame_at, 0));
    if (s->options.daemon.caller) {
        s->options.daemon.caller->result = result;
        return ok && (result || fl_fail(error, "out of memory"));
    }
    fl_error unprinted;
    const bool printed =
        fl_result_print(result, s->options.daemon.json, fl_result_stream(s->options.file), ok ? error : &unprinted);
    json_decref(result);
    return ok && printed;
}

static bool give_earlier_result(const void *self, fl_error *error) {
    const service *s = self;
    if (!s->options.file)
        return give_result(s, s->earlier, true, error);
    fl_output_abandon(s->sink.output);
    return fl_fail(error, "stopped before the file had arrived");
}

static bool detect(service *s, const fl_frame *frame, fl_error *error) {
    s->earlier = *fl_receiver_counts(s->core);
    fl_daemon_guard(&s->daemon, give_earlier_result, s);
    const bool ok = fl_receiver_take(s->core, frame, error);
    fl_interrupt_unguard();
    return ok;
}

static bool take_frame(service *s, const Fadeloop__Message *message, fl_frame *frame, fl_channel_state *state,
                       fl_error *error) {
    if (s->first_frame_at == 0)
        s->first_frame_at = fl_wall_seconds();
    if (!fl_read_frame(message, &s->layout, s->layout.rx, frame, state, error) || !detect(s, frame, error))
        return !fl_receiver_failed(s->core, error) && fl_peer_blame(&s->channel, error);
    s->mark = fl_receiver_time(s->core);
    send_feedback(s);
    fl_monitor_note(&s->daemon.monitor, &s->daemon.identity, frame, s->layout.frame_samples);
    s->last_frame_at = fl_wall_seconds();
    return true;
}

static bool link_has_run(const service *s) {
    return s->mark || s->channel.losses || s->transmitter.time;
}

/* The transmitter must not wait for the marks of frames that went by while either connection was down. */
static void follow_peers(service *s) {
    if (s->channel.news) {
        s->mark = s->channel.joined ? s->channel.time : 0;
        fl_receiver_adopt(s->core, &s->told);
    }
    if (s->transmitter.news)
        fl_receiver_restart_feedback(s->core);
    if ((s->channel.news || s->transmitter.news) && link_has_run(s) && fl_peer_active(&s->transmitter))
        fl_send_progress(s->transmitter.connection, s->mark, !s->channel.joined);
    s->channel.news = s->transmitter.news = false;
}

/* The first frame waits for the feedback connection. Later frames are taken even while that connection is down. */
static bool ready_for_frame(const service *s) {
    if (!fl_peer_active(&s->transmitter))
        return s->mark > 0 || fl_peers_met(&s->transmitter, 1) || s->channel.losses > 0;
    return fl_peer_open(&s->transmitter) || s->told.link.clock == FL_CLOCK_WALL;
}

/* After the channel has failed, or has sent a frame that could not be taken. */
static bool can_go_on(service *s, fl_error *error) {
    return !fl_receiver_failed(s->core, error) &&
           !(s->options.file && fl_arq_receiver_broken(fl_receiver_arq(s->core))) &&
           fl_peer_carry_on(&s->channel, 1, error);
}

/* The transmitter may end well before its last frames get here, so its End counts only if the channel is lost. */
static fl_step step(void *self, fl_error *error) {
    service *s = self;
    const Fadeloop__Message *message = NULL;
    fl_frame frame;
    fl_channel_state state;
    follow_peers(s);
    fl_monitor_forward(&s->daemon.monitor, &s->channel);
    if (!fl_peer_take_requests(&s->transmitter, NULL, error) && !fl_peer_carry_on(&s->transmitter, 1, error))
        return FL_STEP_FAILED;
    if (s->options.file && !fl_file_sink_drain(&s->sink, fl_receiver_arq(s->core), 0, error))
        return FL_STEP_FAILED;
    if (s->sink.blocked) {
        fl_daemon_wake_in(&s->daemon, BLOCKED_SECONDS);
        return FL_STEP_IDLE;
    }
    if (s->channel.ended || (s->transmitter.ended && s->channel.losses && !s->channel.joined) ||
        fl_receiver_counts(s->core)->complete)
        return FL_STEP_DONE;
    if (ready_for_frame(s) &&
        !(fl_peer_receive(&s->channel, &message, error) && (!message || take_frame(s, message, &frame, &state, error))))
        return can_go_on(s, error) ? FL_STEP_WORKED : FL_STEP_FAILED;
    if (message && !fl_daemon_record(&s->daemon, &frame, error))
        return FL_STEP_FAILED;
    return message || s->channel.ended ? FL_STEP_WORKED : FL_STEP_IDLE;
}

static void describe(const void *self, fl_snapshot *snapshot) {
    const service *s = self;
    const fl_counts *c = fl_receiver_counts(s->core);
    const double rate = s->told.ofdm.sample_rate_hz;
    const fl_reading metrics[] = {
        {"received_seconds_total", "Link time in the frames received.", (double)c->samples / rate},
        {"counted_frames_total", "Frames whose data was counted.", (double)c->frames},
        {"errored_frames_total", "Frames with a bit error.", (double)c->frame_errors},
        {"data_bytes_total", "Data checked against the seed, in eights of bits.",
         s->options.file ? 0 : (double)c->bits / 8},
        {"wrong_bit_decisions_total", "Bit errors.", (double)c->bit_errors},
        {"packets_total", "Packets in the counted frames.", (double)c->packets},
        {"lost_packets_total", "Packets that held an error.", (double)c->packet_errors},
        {"good_bytes_total", "Data in the packets that arrived.", (double)c->good_bytes},
        {"feedback_bytes_total", "Feedback sent, overhead included, in eights of bits.", (double)c->feedback_bits / 8},
        {"feedback_age_seconds_total", "The age of the precoders, summed over counted frames.", c->age_sum / rate},
        {"open_loop_frames_total", "Frames of a closed loop that used no report.", (double)c->frames_without_report},
        {"gaps_total", "Interruptions of the stream of frames.", (double)c->gaps},
        {"missed_frames_total", "Frames lost in those.", (double)c->frames_missed},
        {"reports_sent_total", "Reports sent.", (double)c->reports_sent},
    };
    for (int i = 0; i < FL_COUNT(metrics); i++)
        fl_snapshot_add(snapshot, metrics[i].name, metrics[i].value, metrics[i].help);
    fl_snapshot_add_fates(snapshot, &c->fates);
    snapshot->scenario = s->told;
    fl_receiver_draw(s->core, &snapshot->picture);
}

static bool serve(service *s, fl_scenario *scenario, fl_error *error) {
    if (!fl_transfer_settle(scenario, s->options.file, error) ||
        !fl_daemon_start(&s->daemon, FADELOOP__ROLE__ROLE_RECEIVER, &s->options.daemon, scenario, error) ||
        !fl_option_integer("user", s->options.user, 0, scenario->link.users - 1, &s->daemon.identity.user, error))
        return false;
    s->layout = fl_layout_of(scenario);
    s->told = fl_scenario_for_user(scenario, s->daemon.identity.user);
    fl_daemon_guard(&s->daemon, NULL, NULL);
    s->core = fl_receiver_create(&s->daemon.arena, &s->told, s->daemon.identity.user, error);
    fl_interrupt_unguard();
    if (!s->core || (s->options.file && !fl_file_sink_open(&s->sink, &s->daemon.arena, s->options.file, error)) ||
        !fl_daemon_record_to(&s->daemon, s->options.daemon.record, s->layout.rx, error) ||
        !fl_daemon_dial(&s->daemon, s->options.channel_address, &s->channel, &s->told, error) ||
        !fl_daemon_dial(&s->daemon, s->options.feedback_address, &s->transmitter, NULL, error))
        return false;
    s->daemon.identity.codebook_digest = fl_receiver_precoding(s->core)->digest;
    const bool ok = fl_daemon_run(&s->daemon, step, describe, s, error) &&
                    (!s->options.file || fl_arq_receiver_succeeded(fl_receiver_arq(s->core), error));
    return give_result(s, *fl_receiver_counts(s->core), ok, error);
}

bool fl_serve_receiver(const fl_rx_options *options, fl_scenario *scenario, fl_error *error) {
    service *s = calloc(1, sizeof *s);
    if (!s)
        return fl_fail(error, "out of memory");
    s->options = *options;
    s->channel.role = FADELOOP__ROLE__ROLE_CHANNEL;
    s->transmitter.role = FADELOOP__ROLE__ROLE_TRANSMITTER;
    const bool ok = serve(s, scenario, error);
    fl_daemon_free(&s->daemon, s);
    return ok;
}
